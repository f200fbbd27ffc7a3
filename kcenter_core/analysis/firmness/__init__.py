"""How firm a plan is: where each warehouse could stand instead, and what if one is out."""
