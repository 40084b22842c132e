"""The kinds of stage. Kind K is `KIND` in the module or package K, with its settings in conf/defaults/K.toml.

A stage joins the library to an experiment: it reads earlier stages' folders and fills its own.
"""
