import sys
tripled = (x * 3 for x in range(int(sys.argv[1])))
even = (x for x in tripled if x % 2 == 0)
print(sum(x + 1 for x in even))
