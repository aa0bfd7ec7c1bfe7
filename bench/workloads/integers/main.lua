local limit = tonumber(arg[1])
local primes, n = 0, 2
while n < limit do
    local d, is_prime = 2, true
    while is_prime and d * d <= n do
        if n % d == 0 then is_prime = false end
        d = d + 1
    end
    if is_prime then primes = primes + 1 end
    n = n + 1
end
local seed = 1
for _ = 1, limit * 20 do seed = (seed * 69069 + 12345) % 2147483648 end
print(primes .. " " .. seed)
