"""How systems and results show in a notebook."""

import html

import pandas as pd


def as_plain_html(markup: str) -> str:
    """Keep Jupyter from reading the text between two dollar signs as mathematics."""
    return f'<div class="tex2jax_ignore mathjax_ignore">{markup}</div>'


def titled_table(title: str, table: pd.DataFrame, number_format: str) -> str:
    body = table.to_html(max_rows=24, max_cols=14, float_format=number_format.format, border=0)
    return as_plain_html(f"<p><b>{html.escape(title)}</b></p>{body}")
