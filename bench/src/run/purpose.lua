-- `purpose`, `pics` and `specification`, and the cases that they come to in a lab.

---@type { has: function, unknown: fun(kind: string, name: string, valid: string[]): string }
local host = ...

local KEYS = {
  "alone", "checks", "clause", "id", "ids", "not_observed", "peer", "protocol",
  "requires", "run", "title", "trunks", "variants",
}

local purposes, items, specifications = {}, {}, {}

---@param map table<string, any>
---@return string[]
local function names_in(map)
  local names = {}
  for name in pairs(map) do
    names[#names + 1] = name
  end
  table.sort(names)
  return names
end

function _G.pics(declared)
  for name, item in pairs(declared) do
    if type(item) ~= "table" or type(item.default) ~= "boolean" or type(item.about) ~= "string" then
      error(("the PICS item %s must be { default = true or false, about = \"…\" }"):format(name), 2)
    end
    -- An edited copy from an earlier release has only the first two.
    local known = items[name] or {}
    local explains, probes = item.explains or known.explains, item.probes or known.probes
    items[name] = { default = item.default, about = item.about, explains = explains, probes = probes }
  end
end

function _G.specification(declared)
  specifications[#specifications + 1] = declared
end

function _G.purpose(definition)
  local is_known = {}
  for _, key in ipairs(KEYS) do
    is_known[key] = true
  end
  for _, key in ipairs(names_in(definition)) do
    if not is_known[key] then
      error(host.unknown("key", key, KEYS), 2)
    end
  end
  local ids = definition.ids or { definition.id }
  if type(ids) ~= "table" or #ids == 0 or type(definition.run) ~= "function" then
    error("a purpose needs `id` or `ids`, and a function `run`", 2)
  end
  if definition.peer ~= nil and definition.peer ~= "ssp" and definition.peer ~= "scp" then
    error(host.unknown("peer", tostring(definition.peer), { "ssp", "scp" }), 2)
  end
  for _, id in ipairs(ids) do
    purposes[#purposes + 1] = { id = id, definition = definition }
  end
end

---The lab's answer to each PICS item. Asking for one that nobody declared is an error.
---@param lab table
---@return table<string, boolean>
local function answers(lab)
  return setmetatable({}, {
    __index = function(_, name)
      local item = items[name] or error(host.unknown("PICS item", name, names_in(items)), 2)
      if lab.pics[name] == nil then
        return item.default
      end
      return lab.pics[name]
    end,
  })
end

---Why the PICS rule a case out, if they do. A requirement is an item, or `not` and an item.
---@param answer table<string, boolean>
---@param requirements? string[]
---@return string?
local function unmet(answer, requirements)
  for _, requirement in ipairs(requirements or {}) do
    local negated = requirement:match("^not (.*)")
    local name = negated or requirement
    if answer[name] == (negated ~= nil) then
      return ("PICS item %s is %s"):format(name, answer[name])
    end
  end
end

---@param lab table
---@param trunks? string[]
---@return string?
local function lacking_trunk(lab, trunks)
  for _, name in ipairs(trunks or {}) do
    if not lab.trunk[name] then
      return "the lab has no trunk " .. name
    end
  end
end

---What a purpose knows before it runs. The first letter of TS 102 112-1's ids tells the protocol.
---@param id string
---@param definition table
---@param lab table
---@return table
local function facts_of(id, definition, lab)
  local named = tostring(definition.protocol or (id:match("^I[GI]_") and "inap" or "cap"))
  local family = named:match("^%a*")
  if family ~= "cap" and family ~= "inap" then
    error(id .. ": " .. host.unknown("protocol", named, { "cap", "inap" }), 0)
  end
  local service = lab[family]
  local facts = { purpose = id, family = family, protocol = named == family and service.protocol or named }
  facts.lab, facts.service, facts.pics = lab, service, answers(lab)
  function facts.has(_, ...)
    return host.has(facts.protocol, ...)
  end
  return facts
end

---@param cases table[] Added to.
---@param entry { id: string, definition: table }
---@param lab table
local function expand(cases, entry, lab)
  local id, definition = entry.id, entry.definition
  local facts = facts_of(id, definition, lab)
  local function get(key)
    local value = definition[key]
    if type(value) == "function" then
      return value(facts)
    end
    return value
  end
  local requires = get("requires") or {}
  local skipped = unmet(facts.pics, requires) or lacking_trunk(lab, get("trunks"))
  local title, clause = get("title") or id, get("clause")
  local checks, not_observed = get("checks"), get("not_observed")
  local variants = get("variants") or { {} }
  if #variants == 0 then
    error(id .. ": the list of variants is empty", 0)
  end
  for _, variant in ipairs(variants) do
    local required = table.move(requires, 1, #requires, 1, {})
    table.move(variant.requires or {}, 1, #(variant.requires or {}), #required + 1, required)
    cases[#cases + 1] = {
      run = definition.run,
      peer = definition.peer or "ssp",
      alone = variant.alone or get("alone"),
      requires = required,
      facts = setmetatable({ variant = variant }, { __index = facts }),
      description = {
        id = variant.id and id .. "/" .. variant.id or id,
        purpose = id,
        title = title,
        variant = variant.title,
        clause = clause,
        protocol = facts.protocol,
        checks = checks and checks[1] and checks,
        not_observed = not_observed and not_observed[1] and not_observed,
        skipped = skipped or unmet(facts.pics, variant.requires) or variant.skipped,
      },
    }
  end
end

return {
  ---The cases of the purposes that were declared since the last call.
  ---@param lab table
  ---@return table[]
  take_cases = function(lab)
    local cases, declared = {}, purposes
    purposes = {}
    for _, entry in ipairs(declared) do
      expand(cases, entry, lab)
    end
    return cases
  end,

  ---@return table<string, { default: boolean, about: string }>
  items = function()
    return items
  end,

  ---@return table[]
  specifications = function()
    return specifications
  end,
}
