---@meta
-- The scripting API of inbench, for the Lua language server. It is never run.

---@alias inbench.Wait { within: number } In seconds.
---@alias inbench.Family "cap"|"inap"

-- In every script ------------------------------------------------------------------------------------

---Waits.
---@param seconds number
function sleep(seconds) end

---Seconds since the SCP, the calls or the case started.
---@return number
function now() end

---What the bytes of `value`, in the ISUP format `from`, read as in the format `to`.
---@param value any
---@param from string A parameter, such as "correlationId".
---@param to string
---@return any
function recode(value, from, to) end

---Matchers, which stand for any value in a pattern.
---@class inbench.Match
---@field absent false No value.
---@field present table Any value.
---@field optional fun(pattern: any): table The pattern, or no value.
---@field one_of fun(...: any): table One of the patterns.
---@field all_of fun(...: any): table All of the patterns.
---@field none_of fun(...: any): table None of the patterns.
---@field contains fun(...: any): table A list that has an item for each pattern, in any order.
---@field exactly fun(pattern: table): table This table, with no other field.
---@field between fun(low: integer, high: integer): table A whole number in the range.
---@field starts_with fun(text: string): table Text that starts so.
---@field named fun(name: string, pattern: any): table The pattern, which reports show under this name.
---@field test fun(value: any, pattern: any): boolean In a purpose: whether it matches, without judging.
match = {}

-- Dialogues ------------------------------------------------------------------------------------------

---What a service's dialogue and a purpose's port have in common.
---@class inbench.Tcap
local Tcap = {}

---Waits for the next thing received, which must be `name` and match.
---@param name string An operation, an ISUP message, or result, error, reject, timeout, end or abort.
---@param pattern? table
---@param options? inbench.Wait
---@return table value
---@return number time In a purpose: when it came.
function Tcap:expect(name, pattern, options) end

---Queues an invoke.
---@param operation string
---@param argument? any
---@return table sent In a purpose: the argument as the switch will read it.
function Tcap:invoke(operation, argument) end

---Queues the result of the operation that was received last.
---@param result? any
function Tcap:reply(result) end

---Queues an error for the operation that was received last.
---@param error string
---@param parameter? any
function Tcap:return_error(error, parameter) end

---Queues a reject of the operation that was received last.
---@param problem string
function Tcap:reject(problem) end

---Sends a TC-CONTINUE now.
function Tcap:flush() end

---Sends a TC-END with what is queued.
function Tcap:close() end

---Sends a TC-U-ABORT.
---@param reason? string From CAP phase 3 on, such as "congestion". By default "no-reason-given".
function Tcap:abort(reason) end

---Queues any component, written as `inbench decode` shows one. A sound invoke gets the next free invoke id.
---@param component table
function Tcap:queue(component) end

---Chooses what the dialogue portion has. Call it before the first message leaves.
---@param choices { protocol_version: boolean?, user_information: table[]? }
function Tcap:set_portion(choices) end

---Gives the next invoke this id, and later ones those that follow.
---@param id integer
function Tcap:set_invoke_id(id) end

---Ends the dialogue with no message.
function Tcap:forget() end

---Sends these bytes in place of a TCAP message.
---@param hex string
function Tcap:send_raw(hex) end

---@class inbench.Info
---@field protocol string
---@field context? string
---@field id string
---@field peer_id? string
---@field address table The SCCP address that this end sends from.
---@field point_code integer
---@field peer_address table
---@field peer_point_code integer
---@field user_information? table[] That of the peer's first message.
---@field peer_invoke_id? integer In a service or a call model: that of the operation that was taken last.

---@return inbench.Info
function Tcap:info() end

-- Services -------------------------------------------------------------------------------------------

---@class inbench.Dialogue: inbench.Tcap
local Dialogue = {}

---Waits for whatever comes next. Gives nothing when the time is up.
---@param seconds? number
---@return string? name
---@return table? value
function Dialogue:receive(seconds) end

---Whether the protocol version has the operation, the field in its argument, or the enumerated value.
---@param operation string
---@param ... string
---@return boolean
function Dialogue:has(operation, ...) end

---Waits for another dialogue's `signal`, and gives its value.
---@param name string
---@param seconds number
---@return any
function Dialogue:wait_for(name, seconds) end

---The value of `--set KEY=VALUE`, of the default's type. Call it as the script loads.
---@generic T
---@param key string
---@param default? T
---@param about? string What `--help` after the script's name says of it.
---@return T
function setting(key, default, about) end

---@class inbench.NumberTable
local NumberTable = {}

---The other cells of the number's row, `true` if it has none, or nothing.
---@param number string|integer|table|nil
---@param ... string|integer|table|nil The further keys, if the table has several.
---@return any
function NumberTable:lookup(number, ...) end

---Reads a CSV file of numbers, or takes the `default` rows if `file` is nil. The first `keys` columns are the
---key. A column is "name" for a telephone number, "name:integer", "name:text" or "name:mask".
---@param options { file: string?, columns: string[], keys: integer?, default: table[]? }
---@return inbench.NumberTable
function number_table(options) end

---Appends a call record to the file that `--records` names. It gets the field `time`, unless it has one.
---@param fields table<string, any>
---@return true? is_written
---@return string? why_lost
function record(fields) end

---A table for all dialogues, which outlasts a reload.
---@type table
shared = {}

---Wakes the script that waits for `name`, and tells whether one did.
---@param name string
---@param value? any
---@return boolean
function signal(name, value) end

---Declares, as a service loads, that its dialogues have nothing to do with each other, so that it can run on
---several threads.
function stateless() end

---Declares, as the script loads, the protocol of dialogues in `context`, in its own contexts, and in none.
---@param protocol string
---@param context? string
function speaks(protocol, context) end

---Begins a dialogue toward the lab's switch.
---@param options { protocol: string?, context: string|false? }
---@param body fun(dialogue: inbench.Dialogue)
function start_dialogue(options, body) end

-- The data of services -------------------------------------------------------------------------------

---@alias inbench.Writing { ttl: number?, within: number? } In seconds.
---@alias inbench.Fetching { query: table?, headers: table?, within: number? }
---@alias inbench.Response { status: integer, headers: table<string, string>, body: string, json: any }

---Keys and values that all dialogues share, where `--store` says. A failure is an error, for `pcall`.
---@class inbench.Store
store = {}

---@param key string
---@param options? inbench.Wait
---@return any value Nothing if the key is not there.
function store.get(key, options) end

---@param key string
---@param value any Whatever JSON can hold. `nil` deletes the key.
---@param options? inbench.Writing
function store.set(key, value, options) end

---@param key string
---@param options? inbench.Wait
function store.delete(key, options) end

---Adds in one step, as far as `min` or `max` allows. A missing key counts as 0, and only it gets the `ttl`.
---@param key string
---@param amount integer
---@param options? { min: integer?, max: integer?, ttl: number?, within: number? }
---@return integer total
---@return integer added
function store.add(key, amount, options) end

---Sets the key to `new` if it has the value `old`. `nil` stands for no key.
---@param key string
---@param old any
---@param new any
---@param options? inbench.Writing
---@return boolean is_set
function store.compare_and_set(key, old, new, options) end

---Requests to the servers of `--http NAME=URL`. Any status is an answer; having none is an error.
---@class inbench.Http
http = {}

---@param server string The NAME.
---@param path string Below its URL.
---@param options? inbench.Fetching
---@return inbench.Response
function http.get(server, path, options) end

---@param server string The NAME.
---@param path string Below its URL.
---@param value any It is sent as JSON.
---@param options? inbench.Fetching
---@return inbench.Response
function http.post(server, path, value, options) end

---@param server string The NAME.
---@param request inbench.Fetching|{ method: string?, path: string?, json: any, body: string? }
---@return inbench.Response
function http.request(server, request) end

---Queries on the SQLite files of `--sql NAME=FILE`.
---@class inbench.Sql
sql = {}

---Runs one statement.
---@param database string The NAME.
---@param statement string
---@param parameters? table A list for `?`, or fields for `:name`.
---@param options? inbench.Wait
---@return table<string, any>[] rows
---@return integer changed
function sql.query(database, statement, parameters, options) end

---@class inbench.Json
---@field null lightuserdata JSON's `null`, and SQL's NULL as a parameter.
---@field list fun(items: table?): table Marks a table as a list, so that an empty one is `[]`.
---@field encode fun(value: any): string
---@field decode fun(text: string): any
json = {}

-- Call models ----------------------------------------------------------------------------------------

---In `iam` and `initial_dp`, "$name" stands for a value that is given with the call.
---@class inbench.Setup
---@field iam? table The call, as IAM parameters.
---@field initial_dp? table Fields that add to or replace those of the InitialDP.
---@field service_key? integer
---@field detection_point? string
---@field digits? string What the caller keys after a prompt.
---@field added? "answer"|"script"|integer What a party does whom the SCP adds. A number is its release cause.
---@field charging_result? { hex: string } The octets of INAP's ApplyChargingReport.

---@class inbench.NumberList
---@field next fun(self: inbench.NumberList): table<string, string> The next row.

---@class inbench.Ssf
---@field template fun(setup: inbench.Setup): userdata Converts a setup once, for many calls.
---@field number_list fun(file: string, columns: string[]): inbench.NumberList Reads a CSV file.
---@field by_hand fun(protocol: string, context: string?) Declares that calls hold their own dialogues.
---@field protocol string Such as "cap3".
---@field family inbench.Family
---@field number string The lab's service number.
---@field calling string The lab's calling number.
ssf = {}

---@class inbench.SsfCall
---@field serial integer The call's number, from 1.
local SsfCall = {}

---After `ssf.by_hand`: opens a dialogue, whose Begin leaves with what is queued next.
---@param options? { gprs_reference: boolean? }
---@return inbench.Dialogue
function SsfCall:begin(options) end

---After `ssf.by_hand`: waits for the SCP to begin a dialogue.
---@param options? { within: number }
---@return inbench.Dialogue
function SsfCall:accept(options) end

---Starts the call.
---@param setup inbench.Setup|userdata
---@param values? table
function SsfCall:dial(setup, values) end

---Starts a short message.
---@param setup inbench.Setup|userdata
---@param values? table
function SsfCall:send_sms(setup, values) end

---Waits until the switch calls a number, and gives it; or nothing, if the call is released.
---@param options? inbench.Wait
---@return any
function SsfCall:routed(options) end

---@alias inbench.Party "caller"|"called"|integer A number is the leg of a party whom the SCP has added.

---Waits for the SCP's instruction, and sends more digits of the called number.
---@param digits string
function SsfCall:dial_more(digits) end

---Waits until the switch calls a party whom the SCP adds.
---@param options? inbench.Wait
---@return integer leg
---@return string number
function SsfCall:added(options) end

---The called party, or another, is alerted.
---@param party? inbench.Party
function SsfCall:ring(party) end

---The called party, or another, answers.
---@param party? inbench.Party
function SsfCall:answer(party) end

---@param party inbench.Party
---@param cause? integer By default 16.
function SsfCall:hang_up(party, cause) end

---A party keys digits in mid-call.
---@param party inbench.Party
---@param digits string
function SsfCall:press(party, digits) end

---Reports on an INAP ApplyCharging whose octets the switch cannot read.
---@param result? { hex: string } The octets of this and later reports.
function SsfCall:end_period(result) end

---Attaches, or asks for a PDP context, as `gPRSEventType` in the setup's `initial_dp` says.
---@param setup inbench.Setup|userdata
---@param values? table
function SsfCall:start_gprs(setup, values) end

---Asks for a PDP context within a session.
---@param context integer Its PDP id.
---@param fields? table Such as `accessPointName`, as in InitialDPGPRS.
function SsfCall:activate(context, fields) end

---Whether the session or context that triggered is active, or with a PDP id, that context of the session.
---@param context? integer
---@return boolean
function SsfCall:is_active(context) end

---Transfers data, as far as the SCP grants it.
---@param octets integer
---@param context? integer
function SsfCall:transfer(octets, context) end

---The mobile enters another routeing area.
function SsfCall:change_position() end

---@param context? integer
function SsfCall:deactivate(context) end

---Ends all that the GPRS dialogue controls.
function SsfCall:detach() end

---The short message is submitted, or fails.
---@param failure_cause? string
function SsfCall:deliver(failure_cause) end

---Lets the call go on, and tells whether the called party is still there.
---@param seconds number
---@return boolean
function SsfCall:wait(seconds) end

---Whether the call has a dialogue open. Without one, the SCP learns nothing of what the parties do.
---@return boolean
function SsfCall:has_dialogue() end

---Takes what the SCP sent next, which must be `name` and match.
---@param name string
---@param pattern? table
---@param options? inbench.Wait
---@return table
function SsfCall:expect(name, pattern, options) end

---As `expect`, passing over anything with another name.
---@param name string
---@param pattern? table
---@param options? inbench.Wait
---@return table
function SsfCall:skip_to(name, pattern, options) end

---Waits for whatever comes next. Gives nothing when the time is up.
---@param seconds? number
---@return string? name
---@return table? value
function SsfCall:receive(seconds) end

---Fails the call unless the value matches.
---@param subject string
---@param value any
---@param pattern any
function SsfCall:check(subject, value, pattern) end

---@param reason string
function SsfCall:fail(reason) end

---@param reason string
function SsfCall:inconclusive(reason) end

-- Purposes -------------------------------------------------------------------------------------------

---@class inbench.Purpose
---@field id? string
---@field ids? string[] One purpose for each.
---@field run fun(t: inbench.Test) Runs a case.
---@field peer? "ssp"|"scp" What is under test.
---@field alone? boolean|fun(t: inbench.Test): boolean Whether it needs the peer to itself.
---@field protocol? string "cap" or "inap", or a version such as "cap4".
---@field title? string|fun(t: inbench.Test): string
---@field clause? string|fun(t: inbench.Test): string
---@field checks? string[]|fun(t: inbench.Test): string[] What is checked.
---@field not_observed? string[]|fun(t: inbench.Test): string[] What cannot be seen on the ports.
---@field variants? table[]|fun(t: inbench.Test): table[] One case each.
---@field requires? string[]|fun(t: inbench.Test): string[] Each is "item", "not item" or "a or b".
---@field ports? string[]|fun(t: inbench.Test): string[] Ports that the lab must have.
---@field trunks? string[]|fun(t: inbench.Test): string[] Trunks that the lab must have.

---Declares a purpose.
---@param definition inbench.Purpose
function purpose(definition) end

---@class inbench.PicsItem
---@field default boolean
---@field about string
---@field explains? string[] Globs of the causes of failure that a switch without it would bring.
---@field probes? string[] Globs of the cases by which `inbench doctor --learn` finds the answer.

---Declares PICS items for the lab file to answer.
---@param items table<string, inbench.PicsItem>
function pics(items) end

---@class inbench.Suite
---@field document { name: string, edition: string, title: string } Where the purposes come from.
---@field peer string What is under test, such as "ssp" or "scp".
---@field ports string[] A lab without one of them skips every case.
---@field protocol? string For the purposes that name none.
---@field groups? table<string, string> What the purposes are about, by the start of their ids.
---@field about? string Markdown for the head of its page of purposes.
---@field doctor? { step: string, purpose: string, shows: string, basic: boolean? }[] What `doctor` runs.

---Makes a folder of scripts a suite. Call it in that folder's `suite.lua`.
---@param definition inbench.Suite
function suite(definition) end

---@class inbench.Port: inbench.Tcap
local Port = {}

---Sends ISUP, and gives the parameters as the switch will read them. An IAM takes a new circuit.
---@param message string
---@param parameters? table
---@return table
function Port:send(message, parameters) end

---Opens a dialogue, whose Begin leaves with what is queued next.
---@param options? { context: string? }
function Port:begin(options) end

---Takes the next message only if it is this one and matches. Waits for the lab's `quiet` time.
---@param name string
---@param pattern? table
---@param options? inbench.Wait
---@return table?
function Port:accept(name, pattern, options) end

---The next message, which stays.
---@param seconds? number
---@return string? name
---@return table? value
function Port:peek(seconds) end

---Waits, by default for the lab's `quiet` time. Nothing may be waiting then.
---@param seconds? number
function Port:expect_nothing(seconds) end

---From now on, such messages need no step.
---@param name string
---@param pattern? table
function Port:allow(name, pattern) end

---@class inbench.Latest
---@field message? { type: string, class: integer, calling: table } How the peer's last message came.
---@field invoke_id? integer That of the last `invoke`.
---@field peer_invoke_id? integer That of the operation that was taken last.
---@field peer_linked_id? integer|false That of the operation that came last.

---Of a dialogue, even a closed one.
---@return inbench.Latest
function Port:latest() end

---A port that stays with the present call leg or dialogue.
---@return inbench.Port
function Port:current() end

---@class inbench.Test
---@field purpose string Such as "GG_N_03".
---@field family inbench.Family
---@field protocol string Such as "cap3".
---@field lab table The lab file.
---@field service table Its `cap` or `inap` section.
---@field pics table<string, boolean> The answer to each item.
---@field variant table
---@field job integer From 0 to 99. It tells a case from those beside it and just before it.
---@field a inbench.Port The calling exchange.
---@field b inbench.Port The called exchange.
---@field ip inbench.Port The announcement machine.
---@field scf inbench.Port
---@field ssf inbench.Port The only port of a purpose whose `peer` is "scp".
local Test = {}

---Whether the protocol version has the operation, the field in its argument, or the enumerated value.
---@param operation string
---@param ... string
---@return boolean
function Test:has(operation, ...) end

---Fails the case unless the value matches.
---@param subject string
---@param value any
---@param pattern any
function Test:check(subject, value, pattern) end

---Fails the case unless the time is as expected, within the lab's tolerance.
---@param subject string
---@param seconds number?
---@param expected number
function Test:check_time(subject, seconds, expected) end

---@param reason string
function Test:fail(reason) end

---@param reason string
function Test:inconclusive(reason) end

---@param reason string
function Test:skip(reason) end

---Reports a check that this protocol version cannot carry.
---@param what string
function Test:not_applicable(what) end

---Runs one case of the fuzzer on a call of its own, and fails on a finding. The purpose must be `alone`.
---@param stimulus { state: string, operation: string, argument: any, twist: string? }
function Test:provoke(stimulus) end

-- Checks of captures ---------------------------------------------------------------------------------

---An ISUP message, a component, or the TCAP message that held the components before it (`TC-END`).
---@class inbench.Captured: inbench.Message
---@field index integer
---@field side "a"|"b"|"scf" The incoming leg, an outgoing one, or a dialogue.
---@field strand integer Tells legs and dialogues apart.
---@field is_sent boolean By the switch.
---@field seconds number
---@field id? integer The invoke id.
---@field invoker? "scf"|"ssf"|"either" Whose operation it is.
local Captured = {}

---One field of `value`, at a fraction of the cost.
---@param name string
---@return any
function Captured:field(name) end

---@return string # Such as "ACM on b in frame 7".
function Captured:describe() end

---Whether the value matches. If it does, that counts as checked.
---@param pattern table
---@return boolean
function Captured:accept(pattern) end

---Fails the call unless the value matches.
---@param pattern table
---@param value? table In place of the event's own.
---@return boolean holds
function Captured:check(pattern, value) end

---Fails the call.
---@param reason string It follows the description of the event.
function Captured:fail(reason) end

---Whether a waiver accepts this message, which nothing calls for. If so, that counts as its use.
---@return boolean
function Captured:waive() end

---Notes that the leg of this message is a temporary connection, which waivers know as the port `ip`.
function Captured:leads_to_resource() end
