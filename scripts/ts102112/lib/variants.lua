-- The cases that purposes of TS 102 112-1 are run as.

local bearers = require "ts102112.lib.bearers"
local tables = require "lib.tables"

local variants = {}

---A case: the plan of its first call, and what differs in any further ones.
---@class inbench.Variant: inbench.Plan
---@field id? string
---@field title? string
---@field requires? string[] PICS items.
---@field needs? table Operations, and the fields in them, that the protocol version must have.
---@field alone? boolean No other case may run beside it.
---@field also? inbench.Plan[]

---A second value for each of `steps.CAUSES`.
local OTHER_CAUSES = {
  a = { value = 31, location = "user" },
  b = { value = 16, location = "user" },
  scf = { value = 47, location = "publicRemote" },
}

---The second call of a case that is to cover every backward message, and release from both sides.
---@type inbench.Plan
variants.OTHER_ENDING = { answer = "CON", cleared_by = "b" }

---@type inbench.Plan
variants.CONTROL = { is_control = true }

---@type inbench.Variant
variants.CON = {
  id = "CON",
  title = "the destination answers at once, with CON",
  answer = "CON",
  causes = OTHER_CAUSES,
}

---@type inbench.Variant
variants.B_CLEARS =
  { id = "b-clears", title = "the called party clears", cleared_by = "b", causes = OTHER_CAUSES }

---@type inbench.Variant
variants.A_CLEARS = { id = "a-clears", title = "the calling party clears", cleared_by = "a" }

---@type inbench.Variant[]
variants.ANSWERS = {
  variants.CON,
  { id = "early-ACM", title = "the destination sends ACM before it alerts", early_acm = true },
}

---@type inbench.Variant[]
variants.ENDINGS = tables.join(variants.ANSWERS, { variants.B_CLEARS })

---The values of CFxx.
---@type inbench.Variant[]
variants.FORWARDINGS = {
  { id = "VA_01", title = "CFU", reason = "unconditional" },
  { id = "VA_02", title = "CFB", reason = "userBusy" },
  { id = "VA_03", title = "CFNRc", reason = "mobileNotReachable" },
  { id = "VA_04", title = "CFNRy", reason = "noReply" },
}

---The list, with further calls in its first variant. That is all that `--quick` runs, so it has to
---cover the purpose.
---@param list inbench.Variant[]
---@param ... inbench.Plan
---@return inbench.Variant[]
function variants.first_also(list, ...)
  local changed = tables.join(list)
  changed[1] = tables.merge(list[1], { also = { ... } })
  return changed
end

---The list, with the same fields in each variant that does not have them.
---@param defaults inbench.Variant
---@param list inbench.Variant[]
---@return inbench.Variant[]
function variants.each_with(defaults, list)
  return tables.map(list, function(variant)
    return tables.merge(defaults, variant)
  end)
end

---The cases of a number translation purpose that refers to annex C.
---@param t inbench.Test
---@param second_call? inbench.Plan What else differs in the second call of the first case.
---@return inbench.Variant[]
function variants.of_annex_c(t, second_call)
  local list = tables.join(bearers.of_annex(t), bearers.OF_PRIORITY_ROWS, variants.ENDINGS)
  return variants.first_also(list, tables.merge(variants.OTHER_ENDING, second_call))
end

---One case with both endings and any further calls, and then a case for each other ending.
---@param ... inbench.Plan
---@return inbench.Variant[]
function variants.of_service(...)
  return tables.join({ { also = { variants.OTHER_ENDING, ... } } }, variants.ENDINGS)
end

local OPERATIONS = { "connect", "continueWithArgument", "continue" }

---The variant as it is run with an instruction. Only the ids of those without Connect say which.
---@param variant inbench.Variant
---@param operation string
---@param indicators? table
---@return inbench.Variant
local function with_operation(variant, operation, indicators)
  local item = operation == "continueWithArgument" and "continue_with_argument"
    or indicators and "indicators_in_connect"
  local suffix = operation == "connect" and "" or "-" .. operation
  return tables.merge(variant, {
    id = variant.id and variant.id .. suffix or operation,
    title = variant.title and ("%s, after %s"):format(variant.title, operation) or "after " .. operation,
    operation = operation,
    requires = tables.join(variant.requires, { item }),
    needs = { [operation] = { serviceInteractionIndicatorsTwo = indicators } },
  })
end

---"Connect Operation / Continue operation": the list for each instruction that can carry the indicators.
---@param list inbench.Variant[]
---@param indicators? table
---@return inbench.Variant[]
function variants.by_operation(list, indicators)
  local all = {}
  for _, operation in ipairs(OPERATIONS) do
    if operation ~= "continue" or not indicators then
      for _, variant in ipairs(list) do
        all[#all + 1] = with_operation(variant, operation, indicators)
      end
    end
  end
  return all
end

return variants
