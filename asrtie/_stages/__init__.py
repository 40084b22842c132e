"""The kinds of stage. Kind K is `KIND` in the module or package K, beside the definition of its settings.

A stage joins the library to an experiment: it reads earlier stages' folders and fills its own.
"""
