local n = tonumber(arg[1])
local is_prime = {}
for i = 1, n do is_prime[i] = true end
local primes = {}
for i = 2, n do
    if is_prime[i] then
        primes[#primes + 1] = i
        for multiple = i * i, n, i do is_prime[multiple] = false end
    end
end
local total = 0
for _, prime in ipairs(primes) do total = total + prime end
print(#primes .. " " .. total)
