package eventfile

import (
	"slices"
	"strings"
	"unicode/utf8"

	"knoxflow/internal/eventfile/timeparse"
)

// A timeRole is what a column's name says that it holds.
type timeRole uint8

const (
	roleNone timeRole = iota
	roleYear
	roleMonth
	roleDay
	roleHour
	roleMinute
	roleSecond
	roleDate  // with or without a clock
	roleClock // or a whole time: "time" is both
	roleWhole
)

// A timeRank says how surely a name is that of the event's own time; less is surer.
type timeRank uint8

const (
	rankT        timeRank = iota // the column t
	rankPlain                    // it names nothing but the event: date, incident_time
	rankOwn                      // it names the event or its start, among other things
	rankUnknown                  // court_date
	rankReported                 // as likely as an unknown one, but never the event's own
	rankEnd
	rankClerical
	rankNone // it says something about a time, or is a person's
)

func byWords[T comparable](lists map[T]string) map[string]T {
	meanings := map[string]T{}
	for meaning, words := range lists {
		for word := range strings.FieldsSeq(words) {
			meanings[word] = meaning
		}
	}
	return meanings
}

//nolint:misspell // other languages
var (
	timeRoles = byWords(map[timeRole]string{
		roleYear:   "year yr yyyy iyear año anio ano jahr année annee anno jaar rok år vuosi yıl год 年 년",
		roleMonth:  "month mo mon imonth mes mês monat mois mese maand miesiąc månad месяц 月 월",
		roleDay:    "day dy dd iday día dia tag jour giorno dag dzień gün день 日 일",
		roleHour:   "hour hr hh stunde uur час 時 时 시",
		roleMinute: "minute minutes mins min mi mn minuto minuti minuut минута 分 분",
		roleSecond: "second seconds secs sec ss segundo sekunde seconde secondo секунда 秒 초",
		roleDate:   "date dt fecha datum data dato tarih tarihi tanggal pvm дата ημερομηνία 日期 日付 年月日 일자 날짜",
		roleClock: "time tm clock hhmm hrmn hora horario horário heure ora orario zeit uhrzeit tijd tid czas godzina čas saat " +
			"saati zaman zamanı zamani klokkeslett klokkeslæt klockslag aika waktu jam время ώρα 時刻 時間 时间 时刻 시간 시각",
		roleWhole: "datetime timestamp dttm epoch unixtime fechahora datahora zeitpunkt zeitstempel 日時 일시",
	})
	timeRanks = byWords(map[timeRank]string{
		rankPlain: "occ occur occurred occured occurrence event incident offense offence crime crash accident collision origin " +
			"hecho hechos ocurrencia ocorrencia ocorrência fato evento accidente acidente incidente siniestro unfall tat 発生 发生 발생 " +
			"發生 ulykke ulykkes uheld uhelds olycka olycks ongeval oluş olus kejadian",
		rankOwn: "start started begin beginning bgn from fr first onset ignition discovery discovered observed observation obs " +
			"sighting acq inicio início inicial debut début beginn anfang von inizio",
		rankReported: "report reported rpt rptd received notified notification entered entry recorded registered submitted " +
			"denuncia registro notificacion notificacao comunicacao meldung 報告 受理",
		rankEnd: "end ended to until last close closed closure cleared clearance resolved resolution completed due finish " +
			"cont contained containment discharge arrival arrived expires fin final fim ende bis fine cierre 終了",
		rankClerical: "updated update modified edited edit loaded load refreshed extracted exported published posted added " +
			"identified interpreted actualizacion actualización atualizacao 更新",
		rankNone: "zone tz offset id type code flag error err prec precision accuracy format week weekday duration duracion duração " +
			"dauer durée elapsed response travel period slot band birth dob born nacimiento nascimento naissance",
	})
	// clockTags say on which clock a time is, and set a tie between two of them.
	clockTags = byWords(map[int]string{1: "utc gmt ut z zulu", 2: "local lt loc lst"})
	// These link words, or describe a layout.
	fillerWords = strings.Fields("of on at the and de del da do du di mm hhmmss hrs h 24 yy yyyymmdd iso attributes properties")
)

// A timeName is a column's name, taken apart.
type timeName struct {
	name string
	role timeRole
	wide timeRole // roleDate or above, if any word is: time_hr is an hour, but also a time
	stem string   // its other words
	tag  int      // of clockTags, or 0
	rank timeRank
}

// timeWords is nameWords, with compounds such as OCCDATE, Unfalldatum and 発生時刻
// split before their last part.
func timeWords(name string) (words []string) {
	for _, word := range nameWords(name) {
		cut := len(word)
		for i, r := range word {
			head, role := word[:i], timeRoles[word[i:]]
			_, known := timeRanks[head]
			switch {
			case i == 0 && (role != roleNone || word == "candidate" || strings.HasSuffix(word, "update")):
			case role == roleNone, i == 0:
				continue
			case known && len(word)-i > 2, utf8.RuneLen(r) == 3, i > 2 && len(word)-i > 3 && (role == roleDate || role == roleWhole):
				cut = i
			default:
				continue
			}
			break
		}
		words = append(words, word[:cut])
		if cut < len(word) {
			words = append(words, word[cut:])
		}
	}
	return words
}

func parseTimeName(name string) timeName {
	n, w := timeName{name: name}, timeWords(name)
	var others []string
	var parts []timeRole
	for _, word := range w {
		switch role := timeRoles[word]; {
		case role >= roleDate && n.wide != roleNone && role != n.wide:
			n.wide = roleWhole
		case role >= roleDate:
			n.wide = role
		case role != roleNone:
			parts = append(parts, role)
		case clockTags[word] != 0:
			n.tag = clockTags[word]
		case !slices.Contains(fillerWords, word):
			others = append(others, word)
		}
	}
	n.role, n.stem, n.rank = n.wide, strings.Join(others, " "), rankOf(others)
	switch only := strings.Join(w, " "); {
	case only == "t":
		n.role, n.stem, n.rank = roleWhole, "", rankT
	case only == "ts":
		n.role, n.stem, n.rank = roleWhole, "", rankPlain
	case only == "an": // French, but in a longer name perhaps English
		n.role, n.stem, n.rank = roleYear, "", rankPlain
	case len(parts) == 1 && (parts[0] != roleDay || n.wide != roleClock): // but for "time of day"
		n.role = parts[0]
	case n.wide != roleNone:
	case len(parts) == 2 && parts[0] == parts[1]+1: // day of month, hour of day
		n.role = parts[0]
	case slices.Equal(parts, []timeRole{roleHour, roleMinute}):
		n.role = roleClock
	case len(w) == 2 && w[1] == "at" && strings.HasSuffix(w[0], "ed"), n.stem == "occurred":
		n.role = roleWhole
	}
	return n
}

// rankOf ranks the words of a stem by the least sure of those that are known.
func rankOf(words []string) timeRank {
	rank, unknown := rankT, false
	for _, word := range words {
		own, known := timeRanks[word]
		rank, unknown = max(rank, own), unknown || !known
	}
	switch {
	case !unknown:
		return max(rank, rankPlain)
	case rank == rankT:
		return rankUnknown
	}
	return max(rank, rankOwn)
}

// inCalendarOrder sorts columns named as year, month, day and so on, or as a
// clock and a date, into that order. It leaves others as they are.
func inCalendarOrder(names []string) []string {
	rank := func(name string) int {
		return [...]int{roleYear: 1, roleMonth: 2, roleDay: 3, roleDate: 3, roleClock: 4, roleHour: 4, roleMinute: 5, roleSecond: 6, roleWhole: 0}[parseTimeName(name).role]
	}
	if slices.ContainsFunc(names, func(name string) bool { return rank(name) == 0 }) {
		return names
	}
	return slices.SortedStableFunc(slices.Values(names), func(a, b string) int { return rank(a) - rank(b) })
}

// numbers says what the name suggests that the column's numbers are.
func (n timeName) numbers() timeparse.Name {
	switch role := max(n.role, n.wide); {
	case n.rank == rankT, role < roleDate:
		return timeparse.OtherName
	case role == roleClock:
		return timeparse.TimeName
	}
	return timeparse.DateName
}

// zoneColumn returns a column that is named for a time zone, or "".
func zoneColumn(header []string) string {
	for _, name := range header {
		joined := strings.Join(nameWords(name), "")
		if joined == "tz" || strings.HasSuffix(joined, "timezone") || strings.HasSuffix(joined, "utcoffset") {
			return name
		}
	}
	return ""
}

// meridiemColumn returns a column that is named for AM and PM, or "".
func meridiemColumn(header []string) string {
	for _, name := range header {
		if joined := strings.Join(nameWords(name), ""); strings.HasSuffix(joined, "ampm") || strings.HasSuffix(joined, "meridiem") {
			return name
		}
	}
	return ""
}
