from rbd_cli.cli.main import run

run()
