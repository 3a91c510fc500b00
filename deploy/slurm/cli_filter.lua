-- Fills in a batch job's time and memory from msbp, as it is submitted.
--
-- Put this beside slurm.conf, and set `CliFilterPlugins=lua` there. It runs inside the user's own sbatch, so a slow
-- answer never holds the controller's locks, as one in job_submit would. Whatever goes wrong, the job goes in as it is.

local settings = {
  url = "http://localhost:8080",
  model = "cluster",
  -- A file with the line `Authorization: Bearer KEY`. Every user can read it, so use one of the service's read keys.
  header_file = nil,
  timeout_seconds = 1,
  risk = 0.01,
  -- Leave a job alone until its answer rests on this many like it. Older jobs count for less than one.
  least_jobs = 10,
  -- The most that the partitions allow, in seconds and MiB.
  max = "time:172800,memory:64000",
  -- Also replace what the user stated.
  override = false,
  -- Only tell the user what would have been set.
  log_only = false,
}

-- How some releases of Slurm write a time that was not stated.
local NO_TIME = "2982616-04:14:00"

-- What is left holds nothing that a shell or a URL gives a meaning to.
local function encoded(text)
  return (text:gsub("[^A-Za-z0-9_.-]", function(byte) return string.format("%%%02X", byte:byte()) end))
end

local function count(option)
  return math.max(1, tonumber((option or ""):match("^%d+")) or 1)
end

-- The limits in seconds and MiB, or nothing if there is no answer that can be trusted.
local function recommended(options)
  local tasks = math.max(count(options["ntasks"]), count(options["nodes"]) * count(options["ntasks-per-node"]))
  -- Slurm's database keeps a backtick in place of each double quote.
  local name = options["job-name"]:gsub('"', "`")
  local url = string.format("%s/recommend?model=%s&risk=%s&max=%s&context.job=%s&context.User=%s&context.ReqCPUS=%d",
    settings.url, encoded(settings.model), settings.risk, settings.max, encoded(name),
    encoded(os.getenv("USER") or ""), tasks * count(options["cpus-per-task"]))
  local header = settings.header_file and "--header '@" .. settings.header_file .. "'" or ""
  local curl = io.popen(string.format("curl -q --silent --fail --max-time %s %s '%s'", settings.timeout_seconds, header, url))
  local answer = curl:read("*a")
  curl:close()
  -- A quote in the job's name comes back escaped, so no name can look like one of these fields.
  local limits, support = answer:match('"limits":(%b{})'), answer:match('"support":(.*)')
  if not (limits and support and answer:find('"feasible":true')) then
    return
  end
  local is_doubtful = support:find('"warning":') or support:find('"outside":%["')
  if not is_doubtful and tonumber(support:match('"runs":([%d.e+-]+)')) >= settings.least_jobs then
    return tonumber(limits:match('"time":([%d.e+-]+)')), tonumber(limits:match('"memory":([%d.e+-]+)'))
  end
end

local function set(options, name, value)
  slurm.log_info("%s", string.format("msbp %s --%s=%s", settings.log_only and "would set" or "sets", name, value))
  if not settings.log_only then
    options[name] = value
  end
end

local function fill_in(options)
  -- Slurm refuses --mem beside either of the other two, so those always stand.
  local may_set_memory = (settings.override or not options["mem"]) and not options["mem-per-cpu"] and not options["mem-per-gpu"]
  local may_set_time = settings.override or (options["time"] or NO_TIME) == NO_TIME
  -- Every `sbatch --wrap` has the same name.
  if options["type"] ~= "sbatch" or (options["job-name"] or "wrap") == "wrap" or not (may_set_memory or may_set_time) then
    return
  end
  local seconds, mebibytes = recommended(options)
  if seconds and may_set_time then
    set(options, "time", string.format("%d", math.max(1, math.ceil(seconds / 60))))
  end
  if mebibytes and may_set_memory then
    set(options, "mem", string.format("%dM", math.max(64, math.ceil(mebibytes))))
  end
end

function slurm_cli_pre_submit(options)
  local worked, failure = pcall(fill_in, options)
  if not worked then
    slurm.log_verbose("msbp: %s", tostring(failure))
  end
  return slurm.SUCCESS
end

function slurm_cli_setup_defaults()
  return slurm.SUCCESS
end

function slurm_cli_post_submit()
  return slurm.SUCCESS
end
