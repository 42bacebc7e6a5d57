from earnshop._cli import main

main()
