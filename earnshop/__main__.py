from earnshop._commands import main

main()
