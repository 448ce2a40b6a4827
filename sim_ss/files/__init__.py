"""Result files from any simulator, as people really save them.

    bytes --> text --> layout --> Table --> Columns --> runs and groups --> Sample

A workbook joins at the text, and Parquet and NumPy at the Table. Whatever is left out or assumed on
the way becomes a note, and whatever can't be told becomes an error that names the line.
"""
