-- Declares a purpose of the suite, with what follows from the lab's phase of CAP.

local tables = require "lib.tables"

local suite = {}

---The first of `needs` that the phase lacks.
---@param t inbench.Test
---@param needs? string[] Each an operation, and after it with dots the fields or the value in its argument.
---@return string?
local function lacking(t, needs)
  for _, need in ipairs(needs or {}) do
    local path = {}
    for name in need:gmatch("[^.]+") do
      path[#path + 1] = name
    end
    if not t:has(table.unpack(path)) then
      return ("%s has no %s"):format(t.protocol, need)
    end
  end
end

---@param t inbench.Test
---@param trunks? string[]
---@return string?
local function lacking_trunk(t, trunks)
  for _, name in ipairs(trunks or {}) do
    if not rawget(t.lab.trunk, name) then
      return "the lab has no trunk " .. name
    end
  end
end

---@param definition table As for `purpose`. It and its variants may have `needs`, and its variants `trunks`.
---@param fixed table
local function declare(definition, fixed)
  local full = tables.merge(fixed, definition)
  full.needs = nil
  function full.variants(t)
    return tables.map(definition.variants or { {} }, function(variant)
      local reason = lacking(t, definition.needs)
        or lacking(t, variant.needs)
        or lacking_trunk(t, variant.trunks)
      return tables.merge({ skipped = reason }, variant)
    end)
  end
  purpose(full)
end

---@param definition table
function suite.of_switch(definition)
  declare(definition, { peer = "ssp", ports = { "a", "b", "scf" } })
end

---@param definition table
function suite.of_scp(definition)
  declare(definition, { peer = "scp" })
end

return suite
