-- Declares a purpose of TS 102 112-1, with what follows from its id and from the lab's protocol version.

require "ts102112.pics"
local bearers = require "ts102112.lib.bearers"
local tables = require "lib.tables"

local suite = {}

local CLAUSE_OF_GROUP = { GG = "7.1", IG = "7.2", II = "7.3" }
local CLAUSE_OF_KIND = { N = "2.1", NU = "2.2", I = "3.1", IU = "3.2", NS = "4" }

local ACCESS = {
  cap = "The A interface: the mobile's SETUP, and the messages that go back to it.",
  inap = "The ISDN access: the caller's SETUP, and the messages that go back to it.",
}

---Wording for the rows that most purposes have.
suite.CHECKS = {
  initial_dp = "InitialDP has each parameter of the IAM that annex C maps.",
  connect = "Each field of Connect replaces its parameter in the IAM to b, and the others are passed on.",
  passed_on = "The IAM to b has the parameters of the IAM from a.",
  own_acm = "After Connect, a gets an ACM coded as in table 1.",
  backward = "ACM, CPG (alerting, in-band information, progress), ANM and CON reach a as table 4 says.",
  release = "A REL from either side reaches the other with its cause, and is answered with RLC.",
  contrasts = "Each of these fields is sent with at least two values, in the cases that follow the bearers.",
  control = "In a control call that does not ask for this, the same parameters are passed on as they came.",
}

---The first operation, field or value in `needs` that the protocol version lacks.
---@param t inbench.Test
---@param needs table Names, nested as in the arguments.
---@param path string[]
---@return string?
local function lacking(t, needs, path)
  for _, name in ipairs(tables.keys(needs)) do
    local inner = tables.join(path, { name })
    if not t:has(table.unpack(inner)) then
      return ("%s has no %s"):format(t.protocol, table.concat(inner, "."))
    end
    local reason = type(needs[name]) == "table" and lacking(t, needs[name], inner)
    if reason then
      return reason
    end
  end
end

---@param value any
---@param t inbench.Test
---@return any
local function resolved(value, t)
  if type(value) == "function" then
    return value(t)
  end
  return value
end

---As `purpose`, but it knows the clause, and that the access is not observed. A case has a speech bearer
---unless its variant names another, and is skipped if the protocol version lacks what it `needs`.
---@param definition table
function suite.purpose(definition)
  local full = tables.merge(definition)
  full.needs = nil
  function full.clause(t)
    local group, kind = t.purpose:match("^(%u+)_(%u+)_")
    return CLAUSE_OF_GROUP[group] .. "." .. CLAUSE_OF_KIND[kind]
  end
  function full.not_observed(t)
    return tables.join(resolved(definition.not_observed, t), { ACCESS[t.family] })
  end
  function full.variants(t)
    local trigger = { initialDP = { eventTypeBCSM = { [t.service.detection_point] = true } } }
    local reason = lacking(t, trigger, {}) or lacking(t, resolved(definition.needs, t) or {}, {})
    return tables.map(resolved(definition.variants, t) or { {} }, function(variant)
      local skipped = reason or lacking(t, variant.needs or {}, {})
      return tables.merge({ bearer = bearers.SPEECH, skipped = skipped, takes_any_trigger = true }, variant)
    end)
  end
  purpose(full)
end

return suite
