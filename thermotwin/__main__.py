from thermotwin.cli import main

main()
