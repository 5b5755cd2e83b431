"""A user's algorithms, importable by worker processes."""


def random_search(task, batch=20):
    while True:
        task.evaluate(task.random(batch))


def forgets_the_losses(task):
    task.evaluate(task.low)
    return (
        task.low
        + (task.high - task.low) * (task.demand - task.low.sum()) / (task.high - task.low).sum()
    )
