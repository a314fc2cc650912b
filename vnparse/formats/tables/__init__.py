"""Files with a document to each record: CSV, TSV, XLSX, JSON, JSON Lines and Parquet."""
