import sys
n = int(sys.argv[1])
by_number, by_name = {}, {}
for i in range(n):
    key = i * 7919 % 50021
    by_number[key] = by_number.get(key, 0) + 1
    name = f"key{key % 5003}"
    by_name[name] = by_name.get(name, 0) + i
found, total = 0, 0
for i in range(n):
    if i * 3 in by_number: found += 1
for value in by_name.values(): total += value
print(found, total)
