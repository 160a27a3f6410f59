-- User-to-user signalling: the UUS purposes.
--
-- A switch withholds these services while the SCF may yet send the call elsewhere. So each call has events
-- armed in interrupted mode, apart from the control.

local answers = require "ts102112.lib.answers"
local calls = require "lib.calls"
local services = require "ts102112.lib.mapping_services"
local steps = require "ts102112.lib.steps"
local suite = require "ts102112.lib.suite"
local tables = require "lib.tables"
local variants = require "ts102112.lib.variants"

local CHECKS = suite.CHECKS

local CONTROL = { is_control = true, only_if = "user_to_user_unless_armed" }
local CHECK_OF_CONTROL = "In a control call with no event armed, the request reaches b."
local CHECK_OF_MESSAGE = "A USR from a does not reach b. In the control call it does."
local USUAL_CHECKS = { CHECKS.passed_on, CHECKS.own_acm, CHECKS.backward, CHECKS.release }

local INFORMATION = { protocol = "ia5", data = { hex = "48656c6c6f" } }
local OTHER_INFORMATION = { protocol = "userSpecific", data = { hex = "00ff17" } }

---@param service 1|2|3
---@param need "essential"|"notEssential"
---@return table
local function request(service, need)
  return {
    userToUserIndicators = { type = "request", ["service" .. service] = need },
    userToUserInformation = service == 1 and OTHER_INFORMATION or nil,
  }
end

---What b answers in a control call. A switch may pass a USR only once the service is granted.
---@param service 1|2|3
---@return table
local function grant(service)
  return { userToUserIndicators = { type = "response", ["service" .. service] = "provided" } }
end

---@param call inbench.Call
---@param parameters? table What the IAM asks for.
local function trigger_and_arm(call, parameters)
  call:trigger(calls.plain_iam(call.t, call.plan.bearer, parameters))
  if not call.plan.is_control then
    call:arm("busy", "disconnect")
  end
end

---a sends a user-to-user message, whether or not it was granted the service.
---@param call inbench.Call
local function send_message(call)
  local usr = { userToUserInformation = INFORMATION }
  if call.plan.is_control then
    call:pass_forward("USR", { userToUserInformation = OTHER_INFORMATION })
    return call:pass_forward("USR", usr)
  end
  call.a:allow("CFN")
  call.a:send("USR", usr)
  call.b:expect_nothing()
end

---Service 2 has its messages while b is alerted, and service 3 after answer.
---@param call inbench.Call
---@param service? 1|2|3
local function answer_with_message(call, service)
  local carrier = service == 3 and "answer" or "ACM"
  local granted = call.plan.is_control and service and { [carrier] = grant(service) }
  for _, message in ipairs(answers.of(call.plan, granted)) do
    if service == 2 and message.name == "ANM" then
      send_message(call)
    end
    call:pass_back(message.name, message.value)
  end
  if service == 3 then
    send_message(call)
  end
end

for _, row in ipairs {
  {
    id = "II_NS_UUS1i_01",
    title = "An implicit request for user-to-user service 1 is discarded",
    check = "The IAM to b has no user-to-user information, and the ACM or CON to a says that the network "
      .. "discarded it.",
    parameters = { userToUserInformation = INFORMATION },
  },
  { id = "II_NS_UUS1e_02", service = 1 },
  { id = "II_NS_UUS2_01", service = 2 },
  { id = "II_NS_UUS3_01", service = 3 },
} do
  suite.purpose {
    id = row.id,
    title = row.title or ("User-to-user service %d, not essential, is not provided"):format(row.service),
    checks = tables.join({
      row.check or "The IAM to b has no user-to-user parameter, and the ACM or CON to a says that this "
        .. "service is not provided.",
      CHECK_OF_CONTROL,
      (row.service or 1) > 1 and CHECK_OF_MESSAGE or nil,
    }, USUAL_CHECKS),
    requires = { "user_to_user" },
    variants = variants.by_operation(variants.of_service(CONTROL)),
    run = function(t)
      for call in steps.calls(t) do
        trigger_and_arm(call, row.parameters or request(row.service, "notEssential"))
        call:route_with()
        answer_with_message(call, row.service)
        call:release()
      end
    end,
  }
end

---The code of the user-to-user indicators parameter (Q.763 table 5).
local INDICATORS_CODE = "2a"

---A switch that always withholds the services may clear the call without asking the SCF.
---@param call inbench.Call
---@param parameters table
---@return table rel
local function expect_refusal(call, parameters)
  local t = call.t
  call:dial(calls.plain_iam(t, call.plan.bearer, parameters))
  if not t.pics.user_to_user_unless_armed and not t.scf:peek() then
    return call:expect_release(services.USER_TO_USER_REFUSAL)
  end
  call:expect_trigger(t.service.service_key)
  call.scf:allow("abort")
  if t.pics.user_to_user_unless_armed or call.a:peek(t.lab.timers.quiet) ~= "REL" then
    call:arm("busy", "disconnect")
    call:invoke(call:instruction())
  end
  local rel = call:expect_release(services.USER_TO_USER_REFUSAL)
  call:close()
  return rel
end

for service, id in ipairs { "II_NS_UUS1e_03", "II_NS_UUS2_02", "II_NS_UUS3_02" } do
  suite.purpose {
    id = id,
    title = ("A call for which user-to-user service %d is essential is cleared"):format(service),
    checks = {
      "a gets a REL with cause 29, whose diagnostics name the user-to-user indicators.",
      "Nothing goes to b.",
      CHECK_OF_CONTROL,
    },
    requires = { "user_to_user" },
    variants = variants.by_operation { { also = { CONTROL } } },
    run = function(t)
      for call in steps.calls(t) do
        if call.plan.is_control then
          trigger_and_arm(call, request(service, "essential"))
          call:route_with()
          call:reject { value = 29, location = "publicRemote" }
        else
          local cause = expect_refusal(call, request(service, "essential")).causeIndicators
          t:check("the diagnostics of REL on a", cause.diagnostics.hex, match.starts_with(INDICATORS_CODE))
          t.b:expect_nothing()
        end
      end
    end,
  }
end

suite.purpose {
  id = "II_NS_UUS3_03",
  title = "A request for user-to-user service 3 after answer is rejected",
  checks = tables.join({
    "A FAR for service 3 is answered with an FRJ that says 'not provided', and does not reach b.",
    CHECK_OF_CONTROL,
    CHECK_OF_MESSAGE,
  }, USUAL_CHECKS),
  requires = { "user_to_user" },
  variants = variants.by_operation(variants.of_service(CONTROL)),
  run = function(t)
    local far = request(3, "notEssential")
    far.facilityIndicator = "userToUserService"
    for call in steps.calls(t) do
      trigger_and_arm(call)
      call:route_with()
      call:answer()
      if call.plan.is_control then
        call:pass_forward("FAR", far)
        call:pass_back("FAA", tables.merge(grant(3), { facilityIndicator = far.facilityIndicator }))
      else
        call:expect_back("FRJ", services.facility_reject(call.a:send("FAR", far)))
        call.b:expect_nothing()
      end
      send_message(call)
      call:release()
    end
  end,
}
