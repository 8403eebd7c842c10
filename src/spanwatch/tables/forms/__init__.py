"""The forms that a table comes in: text, workbooks, Parquet and data frames."""
