# The faid project's own (5184, 4322) code. It has the parameters of a code in arXiv 1207.4800,
# whose matrix is not published; it is not that matrix. This command builds it:
# faid code build qc --rows 3 --columns 18 --circulant 288 --girth 8 --distance 12 --seed 1 -o qc-5184.qc
18 3 288

0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0
0 68 6 81 42 210 146 194 43 155 242 201 232 277 53 257 104 275
0 183 212 27 19 100 38 34 136 4 247 273 63 244 79 2 44 214
