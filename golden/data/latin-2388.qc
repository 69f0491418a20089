# The faid project's own (2388, 1793) code. It has the parameters of a code in arXiv 1207.4800,
# whose matrix is not published; it is not that matrix. This command builds it:
# faid code build latin --rows 3 --columns 12 --order 199 --symmetric --girth 8 --avoid 5,3 --reduce 7,3 --effort 10000 --seed 3 -o latin-2388.qc
12 3 199

0 34 3 134 186 138 1 46 163 55 44 147
0 143 77 189 197 159 92 53 71 85 68 191
0 22 119 75 15 101 106 100 164 59 87 60
