"""What is asked and what is answered: places, problems, objectives, prices and plans."""
