"""CSV files, workbooks and Parquet as tables of cells, for sites and for meter data alike."""
