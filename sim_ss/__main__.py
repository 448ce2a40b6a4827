from sim_ss.cli import main

main()
