"""The command line, with the small kinds in this folder in place of the real ones."""

from asrtie._cli import main
from asrtie._experiment import kind

kind.PACKAGE = "fake_stages"
main()
