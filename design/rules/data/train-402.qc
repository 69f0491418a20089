# faid code build qc --rows 3 --columns 6 --circulant 67 --girth 8 --seed 0 -o train-402.qc
6 3 67

0 0 0 0 0 0
0 58 42 16 26 38
0 27 60 59 6 24
