import sys
size = 60
a = [[i + j for j in range(size)] for i in range(size)]
b = [[i - j for j in range(size)] for i in range(size)]
trace = 0
for _ in range(int(sys.argv[1])):
    product = []
    for i in range(size):
        row = []
        for j in range(size):
            total = 0
            for k in range(size): total += a[i][k] * b[k][j]
            row.append(total)
        product.append(row)
    trace += product[7][9]
print(trace)
