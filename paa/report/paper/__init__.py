"""The figures, table and example of Jung, Foskey and Marron (2011), made again."""
