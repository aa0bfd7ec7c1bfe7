import sys
def counter(step):
    count = 0
    def advance():
        nonlocal count
        count += step
        return count
    return advance
total = 0
for i in range(int(sys.argv[1])):
    advance = counter(i % 5)
    for _ in range(10): total += advance()
print(total)
