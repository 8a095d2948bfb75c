from support.large import large, large_data_folder  # noqa: F401
