"""Files as people and ERP systems write them, made from a seed, and a judge of their reading.

`case.generate` draws places, invents customers and their demand, builds tables, dresses them as
sheets and writes the bytes. `judge.judge` reads the file and compares it with what went in.
A careful person must be able to read every file in only one way.
"""
