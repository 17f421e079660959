from pairapprox.cli.app import main

main()
