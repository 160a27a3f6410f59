-- `suite`, `pics` and `purpose`, and the cases that they come to in a lab.

---@class inbench.SuiteHost
---@field has function
---@field unknown fun(kind: string, name: string, valid: string[]): string
---@field ports table<string, string[]> Those that the lab has toward each peer.
---@field protocols string[]
local host = ...

local KEYS = {
  "alone", "checks", "clause", "id", "ids", "not_observed", "peer", "ports", "protocol",
  "requires", "run", "title", "trunks", "variants",
}
local SUITE_KEYS = { "about", "doctor", "document", "groups", "peer", "ports", "protocol" }

local purposes, items, suites = {}, {}, {}

---The suite whose files are being loaded. The user's own files are in none.
---@type table?
local loading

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

---@param list string[]
---@param wanted string
---@return boolean
local function includes(list, wanted)
  for _, item in ipairs(list) do
    if item == wanted then
      return true
    end
  end
  return false
end

---Raises an error at the script's line unless a declaration has only these keys, and a peer that exists.
---@param declared table
---@param keys string[]
local function check_declaration(declared, keys)
  for _, key in ipairs(names_in(declared)) do
    if not includes(keys, key) then
      error(host.unknown("key", key, keys), 3)
    end
  end
  if declared.peer ~= nil and not host.ports[declared.peer] then
    error(host.unknown("peer", tostring(declared.peer), names_in(host.ports)), 3)
  end
end

function _G.suite(declared)
  check_declaration(declared, SUITE_KEYS)
  if type(declared.document) ~= "table" or not declared.peer or type(declared.ports) ~= "table" then
    error("a suite needs a `document`, a `peer` and its `ports`", 2)
  end
  declared.document.groups = declared.groups
  -- The host could not tell an empty list from an empty table of fields.
  declared.ports = declared.ports[1] and declared.ports
  -- A shell pattern may name this file among the user's own, where it declares nothing.
  for key, value in pairs(loading and declared or {}) do
    loading[key] = value
  end
end

function _G.pics(declared)
  for name, item in pairs(declared) do
    if type(item) ~= "table" or type(item.default) ~= "boolean" or type(item.about) ~= "string" then
      error(("the PICS item %s must be { default = true or false, about = \"…\" }"):format(name), 2)
    end
    -- An edited copy from an earlier release has only the default and the text.
    local known = items[name] or {}
    items[name] = {
      default = item.default,
      about = item.about,
      explains = item.explains or known.explains,
      probes = item.probes or known.probes,
      suite = known.suite or loading and loading.name,
    }
  end
end

function _G.purpose(definition)
  check_declaration(definition, KEYS)
  local ids = definition.ids or { definition.id }
  if type(ids) ~= "table" or #ids == 0 or type(definition.run) ~= "function" then
    error("a purpose needs `id` or `ids`, and a function `run`", 2)
  end
  for _, id in ipairs(ids) do
    purposes[#purposes + 1] = { id = id, definition = definition, suite = loading or {} }
    table.insert(loading and loading.purposes or {}, id)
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

---Why the PICS rule a case out, if they do. A requirement is an item, `not` and an item, or several of those
---with `or` between them.
---@param answer table<string, boolean>
---@param requirements? string[]
---@return string?
local function unmet(answer, requirements)
  for _, requirement in ipairs(requirements or {}) do
    local against, is_met = {}, false
    for term in (requirement .. " or "):gmatch("(.-) or ") do
      local negated = term:match("^not (.*)")
      local name = negated or term
      is_met = answer[name] ~= (negated ~= nil) or is_met
      against[#against + 1] = ("%s is %s"):format(name, answer[name])
    end
    if not is_met then
      return "PICS item " .. table.concat(against, " and ")
    end
  end
end

---@param noun string
---@param present string[]
---@param needed? string[]
---@return string?
local function lacking(noun, present, needed)
  for _, name in ipairs(needed or {}) do
    if not includes(present, name) then
      return ("the lab has no %s %s"):format(noun, name)
    end
  end
end

---The letters that the names of protocols start with, such as `cap`.
local families = {}
for _, name in ipairs(host.protocols) do
  families[name:match("^%a*")] = true
end

---What a purpose knows before it runs. Where nothing names its protocol, an id such as `IG_N_01` does.
---@param id string
---@param named? string
---@param lab table
---@return table
local function facts_of(id, named, lab)
  named = tostring(named or (id:match("^I[GI]_") and "inap" or "cap"))
  local family = named:match("^%a*")
  if not families[family] then
    error(id .. ": " .. host.unknown("protocol", named, names_in(families)), 0)
  end
  local service = rawget(lab, family)
  local version = named == family and service and rawget(service, "protocol")
  local facts = { purpose = id, family = family, protocol = version or named }
  facts.lab, facts.service, facts.pics = lab, service, answers(lab)
  function facts.has(_, ...)
    return host.has(facts.protocol, ...)
  end
  return facts
end

---@param cases table[] Added to.
---@param entry { id: string, definition: table, suite: table }
---@param lab table
local function expand(cases, entry, lab)
  local id, definition = entry.id, entry.definition
  local facts = facts_of(id, definition.protocol or entry.suite.protocol, lab)
  local peer = definition.peer or entry.suite.peer or "ssp"
  local function get(key)
    local value = definition[key]
    if type(value) == "function" then
      return value(facts)
    end
    return value
  end
  local requires = get("requires") or {}
  local skipped = unmet(facts.pics, requires)
    or lacking("port", host.ports[peer], entry.suite.ports)
    or lacking("port", host.ports[peer], get("ports"))
    or lacking("trunk", names_in(lab.trunk), get("trunks"))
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
      suite = entry.suite.name,
      peer = peer,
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
  ---What is declared from now on belongs to this suite, until its cases are taken.
  ---@param name string
  begin_suite = function(name)
    loading = { name = name, purposes = {} }
    suites[#suites + 1] = loading
  end,

  ---The cases of the purposes that were declared since the last call, if they are wanted.
  ---@param lab table
  ---@param is_wanted boolean
  ---@return table[]
  take_cases = function(lab, is_wanted)
    if loading and not loading.document then
      error(loading.name .. "/suite.lua declares no `suite { … }`", 0)
    end
    local cases, declared = {}, is_wanted and purposes or {}
    purposes, loading = {}, nil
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
  suites = function()
    return suites
  end,
}
