return function()
  local sum = 0
  for n in coroutine.wrap(function() for i = 1, 20000 do coroutine.yield(i) end end) do sum = sum + n end
  return tostring(sum)
end
