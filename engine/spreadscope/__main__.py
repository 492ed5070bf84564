from spreadscope.cli import main

main()
