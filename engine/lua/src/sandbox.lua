-- The globals of every script.

---@type table<"log"|"show"|"is_stopped"|"note_short_wait"|"find_module"|"module_path"|"recode", function>
local host = ...

local yield, raw_pcall, raw_setmetatable = coroutine.yield, pcall, setmetatable
local can_yield = coroutine.isyieldable
-- The guards must hold when a script has globals of these names.
local error, rawget, rawset, type = error, rawget, rawset, type

-- A script is one coroutine, and has no business with the machine.
_G.coroutine, _G.dofile, _G.loadfile, _G.load, _G.collectgarbage = nil, nil, nil, nil, nil
_G.os = { clock = os.clock, date = os.date, difftime = os.difftime, time = os.time }

---Passes on the outcome of a protected call, unless the script is being stopped.
---@param ok boolean
---@param ... any
---@return boolean, ...
local function unless_stopped(ok, ...)
  if not ok and host.is_stopped() then
    error(..., 0)
  end
  return ok, ...
end

function _G.pcall(...)
  return unless_stopped(raw_pcall(...))
end

-- Lua runs message handlers and finalizers with its hooks off, where a loop could not be stopped.
function _G.xpcall(body, handler, ...)
  local results = table.pack(pcall(body, ...))
  if results[1] then
    return table.unpack(results, 1, results.n)
  end
  return false, handler(results[2])
end

---@type table<function, true>
local guarded_closers = raw_setmetatable({}, { __mode = "k" })

---A script that the hook stops has its variables closed inside the hook, where a loop could not be stopped.
---@param metatable table
---@param close function
local function guard_closer(metatable, close)
  local function guarded(...)
    if not host.is_stopped() then
      close(...)
    end
  end
  guarded_closers[guarded] = true
  rawset(metatable, "__close", guarded)
end

function _G.setmetatable(object, metatable)
  if type(metatable) == "table" then
    if rawget(metatable, "__gc") ~= nil then
      error("scripts cannot have finalizers (__gc)", 2)
    end
    local close = rawget(metatable, "__close")
    if close and not guarded_closers[close] then
      guard_closer(metatable, close)
    end
  end
  return raw_setmetatable(object, metatable)
end

function _G.print(...)
  local words = table.pack(...)
  for index = 1, words.n do
    local word = words[index]
    local has_own_text = type(word) ~= "table" or rawget(getmetatable(word) or {}, "__tostring")
    words[index] = not has_own_text and host.show(word) or tostring(word)
  end
  host.log(table.concat(words, " "))
end

local modules = {}

---An edited copy from an earlier release lacks what later scripts need. That comes from the built-in module.
---@param module table
---@param load_original fun(): any
local function complete(module, load_original)
  local original
  raw_setmetatable(module, {
    __index = function(_, key)
      original = original or load_original()
      return original[key]
    end,
  })
end

function _G.require(name)
  local path = host.module_path(name)
  if modules[path] == nil then
    local load_module, load_original = host.find_module(name)
    local module = load_module(name) or true
    if load_original and type(module) == "table" and not getmetatable(module) then
      complete(module, load_original)
    end
    modules[path] = module
  end
  return modules[path]
end

_G.recode = host.recode

---A pattern that the host interprets. A `nil` operand means absent, as `false` does.
---@param kind string
---@return fun(...): table
local function matcher(kind)
  local key = "$" .. kind
  return function(...)
    local operands = { ... }
    for index = 1, select("#", ...) do
      operands[index] = operands[index] or false
    end
    return { [key] = operands }
  end
end

_G.match = { absent = false }
for kind in ("one_of all_of none_of contains exactly between starts_with named"):gmatch("%S+") do
  match[kind] = matcher(kind)
end
match.present = { ["$present"] = {} }

function match.optional(pattern)
  return match.one_of(pattern, false)
end

---`setmetatable` is Lua's own, which is quicker. It would heed a `__gc`, so what is given to it must be out
---of the scripts' reach, behind a `__metatable`.
---@class inbench.Internals
---@field other_scps? table<"expect"|"forget"|"signal", function> For a service whose store is shared.
local internals = { yield = yield, can_yield = can_yield, setmetatable = raw_setmetatable, modules = modules }

---The time at which a wait of `seconds` ends.
---@param now number
---@param seconds any
---@return number
function internals.deadline(now, seconds)
  if type(seconds) ~= "number" or seconds < 0 or seconds ~= seconds then
    error("a time must be a number of seconds, not " .. tostring(seconds), 0)
  elseif seconds < 0.00001 then
    host.note_short_wait()
  end
  return now + seconds
end

---The `within` of an options table, which can hold nothing else.
---@param options? { within: number }
---@return number?
function internals.within(options)
  if options ~= nil and (type(options) ~= "table" or (options.within == nil and next(options))) then
    error("the options are { within = SECONDS }", 0)
  end
  return options and options.within
end

return internals
