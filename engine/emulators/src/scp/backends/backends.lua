-- The `store`, `http` and `sql` of a service.

---@type table<string, function>, inbench.Internals
local host, internals = ...
local yield, can_yield, take = internals.yield, internals.can_yield, host.take

---The results of a request that the host has begun. Its failure is raised as plain text.
---@param what string
---@param is_done? boolean
---@param first any If it is neither done nor has failed: the time to wait until.
---@param second any
---@return any, any
local function await(what, is_done, first, second)
  if is_done == nil and not can_yield() then
    take(true)
    error(what .. ": a function that gsub or sort calls cannot wait for an answer", 0)
  end
  local deadline = first
  while is_done == nil do
    is_done, first, second = take(yield(deadline))
  end
  if not is_done then
    error(what .. ": " .. first, 0)
  end
  return first, second
end

---A function that gives an options table back, if it has no other keys than these.
---@param keys string
---@return fun(options?: table): table
local function options_of(keys)
  local known, none, usage = {}, {}, "the options are { " .. keys .. " }"
  for key in keys:gmatch("[%w_]+") do
    known[key] = true
  end
  return function(options)
    if options ~= nil and type(options) ~= "table" then
      error(usage, 0)
    end
    for key in pairs(options or none) do
      if not known[key] then
        error(("%s, and not %s"):format(usage, key), 0)
      end
    end
    return options or none
  end
end

local of_reading, of_writing = options_of "within", options_of "ttl, within"
local of_adding, of_fetching = options_of "min, max, ttl, within", options_of "query, headers, within"
local of_requesting = options_of "method, path, query, headers, json, body, within"

local store, http, sql = {}, {}, {}

function store.get(key, options)
  return (await("store", host.get(key, of_reading(options).within)))
end

function store.set(key, value, options)
  options = of_writing(options)
  await("store", host.set(key, value, options.ttl, options.within))
end

function store.delete(key, options)
  await("store", host.set(key, nil, nil, of_reading(options).within))
end

function store.compare_and_set(key, old, new, options)
  options = of_writing(options)
  return (await("store", host.compare_and_set(key, old, new, options.ttl, options.within)))
end

function store.add(key, amount, options)
  options = of_adding(options)
  return await("store", host.add(key, amount, options.min, options.max, options.ttl, options.within))
end

---@param server string
---@param method string
---@param path string
---@param options table
---@param json any
local function request(server, method, path, options, json)
  local whole = { method = method, path = path, json = json }
  for key, value in pairs(options) do
    whole[key] = value
  end
  return (await("http " .. tostring(server), host.http(server, whole)))
end

function http.request(server, options)
  return request(server, "GET", "", of_requesting(options))
end

function http.get(server, path, options)
  return request(server, "GET", path, of_fetching(options))
end

function http.post(server, path, json, options)
  return request(server, "POST", path, of_fetching(options), json)
end

function sql.query(database, statement, parameters, options)
  local within = of_reading(options).within
  return await("sql " .. tostring(database), host.sql(database, statement, parameters or {}, within))
end

_G.store, _G.http, _G.sql = store, http, sql

-- With a store that reaches other SCPs, `dialogue.lua` sends its signals there too.
internals.other_scps = host.signal and {
  expect = function(id, name, seconds)
    await("store", host.expect_signal(id, name, seconds))
  end,
  forget = host.forget_signal,
  signal = function(name, value)
    return (await("store", host.signal(name, value)))
  end,
}
