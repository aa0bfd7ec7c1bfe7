local total = 0
for i = 0, tonumber(arg[1]) - 1 do total = total + i end
print(string.format("%.0f", total))
