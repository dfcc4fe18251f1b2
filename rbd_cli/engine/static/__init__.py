"""Boolean logic over independent events: modules, BDDs and cut sets."""
