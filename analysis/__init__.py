"""Studies that anyone can rerun. Each prints Markdown: `python -m analysis.NAME`."""
