#include "analysis/compare/value_kind.h"

#include <algorithm>
#include <cctype>
#include <string>
#include <string_view>
#include <utility>

namespace bustap {
namespace {

// " max charge current " for "maxChargeCurrent2" or "Max. charge_current".
std::string SpacedWords(std::string_view text) {
  std::string words = " ";
  bool after_lower_case = false;
  for (const unsigned char c : text) {
    const bool ends_word = std::isalpha(c) == 0 || (after_lower_case && std::isupper(c) != 0);
    if (ends_word && words.back() != ' ') words += ' ';
    if (std::isalpha(c) != 0) words += static_cast<char>(std::tolower(c));
    after_lower_case = std::islower(c) != 0;
  }
  return words.back() == ' ' ? words : words + ' ';
}

// `patterns` are separated by commas. Each is whole words, unless it has a * at that end.
bool HasAnyOf(std::string_view spaced_words, std::string_view patterns) {
  while (!patterns.empty()) {
    const std::string_view pattern = patterns.substr(0, patterns.find(','));
    patterns.remove_prefix(std::min(patterns.size(), pattern.size() + 1));
    std::string wanted = Words(' ', pattern, ' ');
    if (pattern.ends_with('*')) wanted.resize(wanted.size() - 2);
    if (pattern.starts_with('*')) wanted.erase(0, 2);
    if (spaced_words.find(wanted) != std::string_view::npos) return true;
  }
  return false;
}

struct WordRule {
  std::string_view patterns;
  ValueKind kind;
};

// The first that fits counts: "power limit" is a setting, and "peak power today" is none.
constexpr WordRule kWordRules[] = {
    {"today,yesterday,history,stored,past,event,last,clock,uptime,runtime,state of",
     ValueKind::kVarying},
    {"firmware,software,hardware,version,revision,serial,sn,vendor,model,product,part number,"
     "mac,made,manufactur*,brand",
     ValueKind::kIdentity},
    {"limit,limitation,setting,setpoint,set,threshold,rated,rating,design,nominal,delay,release,"
     "hysteresis,ratio,address,netmask,baud*,priority,cutoff,cut off,float,absorption,"
     "calibration,chemistry,standard,cell count,sensor count,packs,phases,balancing start,"
     "*charge voltage,bulk voltage,boost voltage",
     ValueKind::kSetting},
    {"state,status,mode", ValueKind::kState},
    // "max_charge_current" is set, while "cell_max" is measured.
    {"max charg*,max discharg*,max export*,max feed*,max output*,max power,min soc,max soc,"
     "start time,end time,stop time",
     ValueKind::kUnknown},
    {"energy,yield,count,counter,cycles,alarms,discharges,start ups,starts,synchronisations,"
     "earnings,total,time,date,year,month,week*,day,hour*,minute*,second*,temp*,cell,demand",
     ValueKind::kVarying},
    {"charg*,discharg*,export,equali*,shutdown,restart,target,max*,min,minimum,low,high",
     ValueKind::kSetOrMeasured},
    {"volt*,current,power,freq*,soc,soh,capacity,speed,angle,distortion,efficiency,"
     "leakage,insulation,reference,mean,balancing,direction,reason,present,"
     "request,relay,load,tracker,feeding,leds,flags,virtual,ignore,ram,digital,pins,lines,switches",
     ValueKind::kVarying},
};

// Few settings have these units, and those say so in their names.
constexpr std::string_view kMeasuredUnits[] = {"kWh", "Wh", "MWh",  "kvarh", "kVAh", "Ah", "h",
                                               "°C",  "Hz", "W/m²", "m/s",   "MΩ",   "m³", "rpm"};

constexpr std::pair<Role, ValueKind> kKindsOfRoles[] = {
    {Role::kModel, ValueKind::kIdentity},
    {Role::kSerialNumber, ValueKind::kIdentity},
    {Role::kFirmware, ValueKind::kIdentity},
    {Role::kPower, ValueKind::kVarying},
    {Role::kState, ValueKind::kState},
    {Role::kFault, ValueKind::kFault},
    {Role::kSetting, ValueKind::kSetting},
    {Role::kChargeLimit, ValueKind::kBatteryLimit},
    {Role::kDischargeLimit, ValueKind::kBatteryLimit},
};

}  // namespace

ValueKind KindOf(const ValueReport& value) {
  if (value.is_unnamed_register()) return ValueKind::kUnknown;
  const Field& field = value.field();
  for (const auto& [role, kind] : kKindsOfRoles) {
    if (field.role == role) return kind;
  }
  const std::string name = SpacedWords(NameOf(value));
  // A map's "ac_power_limit" gets this role by the start of its name.
  if (field.role == Role::kSolarPower)
    return HasAnyOf(name, "limit") ? ValueKind::kSetting : ValueKind::kVarying;
  // The label explains a name such as KDY.
  for (const std::string& words : {name, SpacedWords(Words(field.name, ' ', field.label))}) {
    for (const WordRule& rule : kWordRules) {
      if (HasAnyOf(words, rule.patterns)) return rule.kind;
    }
  }
  return std::ranges::count(kMeasuredUnits, field.unit) > 0 ? ValueKind::kVarying
                                                            : ValueKind::kUnknown;
}

bool IsAlarmingState(const ValueReport& state) {
  return HasAnyOf(SpacedWords(state.text),
                  "limit*,derat*,throttl*,fault*,error,fail*,alarm,manual*,disabled,forced,over*");
}

bool IsEverydayState(const ValueReport& state) {
  const std::string words = SpacedWords(state.text);
  return !IsAlarmingState(state) && !HasAnyOf(words, "no,not,off") &&
         HasAnyOf(words,
                  "normal,ok,on,run*,operat*,feed*,mpp*,maximum,generat*,produc*,grid,mains,line,"
                  "invert*,battery,load,*charg*,bulk,absorption,float,boost,equali*,storage,idle,"
                  "standby,wait*,start*,sleep*,night,check*,assist*,passthr*");
}

}  // namespace bustap
