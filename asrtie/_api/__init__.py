"""The public Python API, which asrtie/__init__.py imports name by name, as each is first used."""
