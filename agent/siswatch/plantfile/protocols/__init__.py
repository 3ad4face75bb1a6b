"""How each protocol is written in the plant file. `table` lists them."""
