from asrtie._cli import main

main()
