-- While a stream with the role "announcement" is linked to a speaker, the other streams on that speaker are quieter.

local config = ... or {}
local gain = 10 ^ ((config.decibels or -20) / 20)
local spared = { announcement = true, a11y = true, phone = true, communication = true }
local ducked = {}

streams = ObjectManager {
  Interest { type = "node", Constraint { "media.class", "=", "Stream/Output/Audio", type = "pw-global" } },
}
links = ObjectManager { Interest { type = "link" } }

local function role(stream)
  return (stream.properties["media.role"] or ""):lower()
end

local function id(stream)
  return tostring(stream["bound-id"])
end

-- WirePlumber saves a stream's own volume but not its soft volume, so a player that stops now does not stay quiet.
local function set_gain(stream, factor)
  for param in stream:iterate_params("Props") do
    local volumes = param:parse().properties.channelVolumes
    if volumes and #volumes > 0 then
      local soft = { "Spa:Float" }
      for _, volume in ipairs(volumes) do
        table.insert(soft, volume * factor)
      end
      stream:set_param("Props", Pod.Object { "Spa:Pod:Object:Param:Props", "Props", softVolumes = Pod.Array(soft) })
      return true
    end
  end
  return false
end

local function update()
  local speaker_of, announcing, still_ducked = {}, {}, {}
  for link in links:iterate() do
    speaker_of[link.properties["link.output.node"]] = link.properties["link.input.node"]
  end
  for stream in streams:iterate() do
    if role(stream) == "announcement" and speaker_of[id(stream)] then
      announcing[speaker_of[id(stream)]] = true
    end
  end
  for stream in streams:iterate() do
    if announcing[speaker_of[id(stream)]] and not spared[role(stream)] then
      still_ducked[id(stream)] = ducked[id(stream)] or set_gain(stream, gain)
    elseif ducked[id(stream)] then
      set_gain(stream, 1)
    end
  end
  ducked = still_ducked
end

streams:connect("objects-changed", update)
links:connect("objects-changed", update)
streams:activate()
links:activate()
