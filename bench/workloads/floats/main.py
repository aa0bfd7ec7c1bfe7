import sys
rows = int(sys.argv[1])
inside = 0
for row in range(rows):
    for column in range(200):
        cr, ci = column / 100 - 1.5, 2.0 * row / rows - 1.0
        zr, zi, turns = 0.0, 0.0, 0
        while turns < 50 and zr * zr + zi * zi <= 4.0:
            zr, zi = zr * zr - zi * zi + cr, 2.0 * zr * zi + ci
            turns += 1
        if turns == 50: inside += 1
print(inside)
