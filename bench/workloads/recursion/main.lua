local function fib(n) if n < 2 then return n else return fib(n - 1) + fib(n - 2) end end
local total = 0
for _ = 1, tonumber(arg[1]) do total = total + fib(25) end
print(total)
