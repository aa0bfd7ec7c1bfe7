local numbers, copy, words, seed = {}, {}, {}, 1
for i = 1, tonumber(arg[1]) do
    seed = (seed * 69069 + 12345) % 2147483648
    numbers[i], copy[i], words[i] = seed, seed, "w" .. seed
end
table.sort(copy, function(a, b) return a % 1000 < b % 1000 end)
table.sort(numbers)
table.sort(words)
print(numbers[101] .. " " .. words[101] .. " " .. copy[101] % 1000)
