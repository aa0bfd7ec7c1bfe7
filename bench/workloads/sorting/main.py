import sys
numbers, words, seed = [], [], 1
for _ in range(int(sys.argv[1])):
    seed = (seed * 69069 + 12345) % 2147483648
    numbers.append(seed)
    words.append(f"w{seed}")
by_digits = sorted(numbers, key=lambda x: x % 1000)
print(sorted(numbers)[100], sorted(words)[100], by_digits[100] % 1000)
