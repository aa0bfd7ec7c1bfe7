import sys
parts = []
for i in range(int(sys.argv[1])): parts.append(f"item {i},")
text = "".join(parts)
commas = 0
for i in range(len(text)):
    if text[i] == ",": commas += 1
print(len(text), commas)
