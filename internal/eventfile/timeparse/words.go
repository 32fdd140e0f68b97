package timeparse

import "strings"

// The names of each month in English, German, French, Spanish, Italian,
// Portuguese and Dutch. Any start of three letters or more that belongs to one
// month alone also stands for it.
var monthNames = [12]string{
	"january januar jänner janvier enero gennaio janeiro januari",
	"february februar février fevrier febrero febbraio fevereiro februari",
	"march märz maerz mrz mär mars marzo março marco maart mrt",
	"april avril abril aprile",
	"may mai mayo maggio maio mei",
	"june juni juin junio giugno junho",
	"july juli juillet julio luglio julho",
	"august août aout agosto augustus",
	"september septembre septiembre setiembre settembre setembro",
	"october oktober octobre octubre ottobre outubro",
	"november novembre noviembre novembro",
	"december dezember décembre decembre diciembre dicembre dezembro", //nolint:misspell // French without its accent
}

// Words that say nothing of the time: weekdays, ordinal endings and links.
const idleWords = `monday tuesday wednesday thursday friday saturday sunday mon tue tues wed thu thur thurs fri sat sun
	montag dienstag mittwoch donnerstag freitag samstag sonnabend sonntag mo di mi do fr sa so
	lundi mardi mercredi jeudi vendredi samedi dimanche lun mer jeu ven sam dim
	lunes martes miércoles miercoles jueves viernes sábado sabado domingo mié jue vie sáb dom
	lunedì martedì mercoledì giovedì venerdì sabato domenica gio sab
	segunda terça quarta quinta sexta feira seg ter qua qui sex
	maandag dinsdag woensdag donderdag vrijdag zaterdag zondag ma wo vr za zo
	st nd rd th er º t at of the de del à às um om alle uhr uur h hrs 年 月 日`

// vocabulary gives a month's number, or 0 for an idle word.
var vocabulary = func() map[string]int {
	v, shared := map[string]int{}, map[string]bool{}
	for i, names := range monthNames {
		for name := range strings.FieldsSeq(names) {
			letters := []rune(name)
			for n := 3; n <= len(letters); n++ {
				start := string(letters[:n])
				shared[start] = shared[start] || v[start] != 0 && v[start] != i+1
				v[start] = i + 1
			}
		}
	}
	for start, isShared := range shared {
		if isShared {
			delete(v, start)
		}
	}
	for word := range strings.FieldsSeq(idleWords) {
		v[word] = 0
	}
	return v
}()

// lookUp finds a word of the vocabulary in any letter case.
func lookUp(word string) (month int, ok bool) {
	var lower [16]byte
	if len(word) > len(lower) {
		return 0, false
	}
	for i := range len(word) {
		b := word[i]
		if b-'A' < 26 || i > 0 && word[i-1] == 0xc3 && b-0x80 < 0x1f { // A to Z, or À to Þ
			b += 0x20
		}
		lower[i] = b
	}
	month, ok = vocabulary[string(lower[:len(word)])]
	return month, ok
}

// abbreviations gives minutes east of UTC for the zone names that have one
// usual meaning.
var abbreviations = map[string]int{
	"Z": 0, "z": 0, "UT": 0, "UTC": 0, "utc": 0, "GMT": 0,
	"EST": -300, "EDT": -240, "MST": -420, "MDT": -360, "PST": -480, "PDT": -420,
	"AKST": -540, "AKDT": -480, "HST": -600, "NST": -210, "NDT": -150,
	"WET": 0, "WEST": 60, "CET": 60, "CEST": 120, "MEZ": 60, "MESZ": 120, "EET": 120, "EEST": 180,
	"SAST": 120, "HKT": 480, "SGT": 480, "JST": 540, "KST": 540,
	"AWST": 480, "ACST": 570, "ACDT": 630, "AEST": 600, "AEDT": 660, "NZST": 720, "NZDT": 780,
}

// isAbbreviation reports whether a word has the look of a zone's name.
func isAbbreviation(word string) bool {
	if word == "Z" || word == "z" || word == "utc" || word == "MSK" {
		return true
	}
	for i := range len(word) {
		if word[i]-'A' >= 26 {
			return false
		}
	}
	return len(word) >= 2 && len(word) <= 5 && (word[len(word)-1] == 'T' || word[len(word)-1] == 'Z' || word == "UTC")
}
