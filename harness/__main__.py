from qharness._cli import main

main()
