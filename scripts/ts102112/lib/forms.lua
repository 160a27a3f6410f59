-- The forms of a number of the lab's own country: international, national, or with the trunk prefix.

local patterns = require "lib.patterns"
local tables = require "lib.tables"

local forms = {}

---The key under `numbers.forms` for each ISUP parameter and each field of InitialDP that holds a number.
local KIND_OF = {
  additionalCallingPartyNumber = "generic",
  calledPartyNumber = "called",
  callingPartyNumber = "calling",
  callTransferNumber = "transfer",
  connectedNumber = "connected",
  genericNumber = "generic",
  genericNumbers = "generic",
  locationNumber = "location",
  originalCalledNumber = "original_called",
  originalCalledPartyID = "original_called",
  redirectingNumber = "redirecting",
  redirectingPartyID = "redirecting",
  redirectionNumber = "redirection",
}

---The bench knows its calls by so many digits at the end of a number.
local KNOWN_BY = 6

---@param digits string
---@param start? string
---@return string? rest
local function after(digits, start)
  return start and digits:sub(1, #start) == start and digits:sub(#start + 1) or nil
end

---A number as a national one if it is international, and the other way round.
---@param t inbench.Test
---@param number table
---@return table
function forms.other(t, number)
  local lab = t.lab.numbers
  local is_international = number.nature == "international"
  local rest = after(number.digits, is_international and lab.country_code or lab.trunk_prefix or "0")
  rest = rest and #rest >= KNOWN_BY and rest or number.digits
  if is_international then
    return tables.merge(number, { nature = "national", digits = rest })
  end
  return tables.merge(number, { nature = "international", digits = (lab.country_code or "") .. rest })
end

---Whether two called numbers have the same digits, but for a change of form that the lab allows.
---@param context inbench.Context
---@param given table
---@param sent table
---@return boolean
function forms.is_same(context, given, sent)
  local digits = patterns.dialled(sent)
  local pattern = { nature = given.nature, plan = "isdn", digits = patterns.dialled(given) }
  local allowed = forms.allow(context, { calledPartyNumber = pattern }).calledPartyNumber
  for _, choice in ipairs(allowed["$one_of"] or { allowed }) do
    if choice.digits == digits then
      return true
    end
  end
  return digits == pattern.digits
end

---How a number is written in a form: its nature, and what takes the place of its first digits.
---@alias inbench.Writing { nature: any, taken_off: string, put_before: string }

---@param lab table Its `numbers`.
---@param form string
---@param nature string
---@param digits string
---@return inbench.Writing[] None if the number stays as it is.
local function writings(lab, form, nature, digits)
  local is_national, start = nature == "national", nil
  if is_national then
    start = after(digits, lab.trunk_prefix) and lab.trunk_prefix or ""
  elseif nature == "international" and after(digits, lab.country_code) then
    start = lab.country_code
  end
  if not start or form == "unchanged" then
    return {}
  end
  local as_it_is = is_national and { nature = nature, taken_off = "", put_before = "" } or nil
  if form == "international" then
    return { { nature = "international", taken_off = start, put_before = lab.country_code } }
  elseif form == "national" then
    return { { nature = "national", taken_off = start, put_before = "" }, as_it_is }
  end
  local either = match.one_of("national", "unknown")
  return { { nature = either, taken_off = start, put_before = lab.trunk_prefix } }
end

---A pattern of digits, such as "4930" or `match.one_of("4930", "4930F")`, written another way.
---@param digits any
---@param writing inbench.Writing
---@return any
local function rewritten(digits, writing)
  if type(digits) == "string" then
    return writing.put_before .. digits:sub(#writing.taken_off + 1)
  end
  return match.one_of(table.unpack(tables.map(digits["$one_of"], function(choice)
    return rewritten(choice, writing)
  end)))
end

---The pattern of one number, for each form in which it is right.
---@param lab table
---@param kind string
---@param fields table
---@param wrap fun(fields: table): table
---@return table
local function in_each_form(lab, kind, fields, wrap)
  local digits = type(fields.digits) == "string" and fields.digits or fields.digits["$one_of"][1]
  local choices = {}
  for _, form in ipairs(lab.forms[kind]) do
    local ways = fields.plan == "isdn" and digits ~= "" and writings(lab, form, fields.nature, digits) or {}
    choices[#choices + 1] = not ways[1] and wrap(fields) or nil
    for _, writing in ipairs(ways) do
      local changed = { nature = writing.nature, digits = rewritten(fields.digits, writing) }
      choices[#choices + 1] = wrap(tables.merge(fields, changed))
    end
  end
  return choices[2] and match.one_of(table.unpack(choices)) or choices[1]
end

---@param lab table
---@param pattern any
---@param kind? string Of the number that the pattern is about.
---@return any
local function widened(lab, pattern, kind)
  if type(pattern) ~= "table" then
    return pattern
  elseif kind and pattern["$same"] then
    return widened(lab, patterns.same(pattern["$same"], {}), kind)
  end
  local whole = pattern["$exactly"] and pattern["$exactly"][1]
  if kind and (whole or pattern).digits and (whole or pattern).nature then
    return in_each_form(lab, kind, whole or pattern, whole and match.exactly or tables.merge)
  end
  local copy = {}
  for key, part in pairs(pattern) do
    copy[key] = widened(lab, part, kind or KIND_OF[key])
  end
  return copy
end

---Whether each lab lets any number change its form, once that is worked out.
local has_forms = {}

---A pattern of a message, with each number in it in any form that the lab calls right for its kind.
---@param context? inbench.Context
---@param pattern table
---@return table
function forms.allow(context, pattern)
  local lab = context and context.lab and context.lab.numbers
  if lab and has_forms[lab] == nil then
    has_forms[lab] = false
    for _, allowed in pairs(lab.forms) do
      has_forms[lab] = has_forms[lab] or #allowed > 1 or allowed[1] ~= "unchanged"
    end
  end
  return lab and has_forms[lab] and widened(lab, pattern) or pattern
end

return forms
