# faid code build qc --rows 3 --columns 12 --circulant 101 --girth 8 --seed 0 -o train-1212.qc
12 3 101

0 0 0 0 0 0 0 0 0 0 0 0
0 62 53 36 2 87 21 9 79 72 47 89
0 22 46 8 85 60 88 93 33 90 100 15
