package disk

import (
	"path/filepath"

	"golang.org/x/sys/windows"
)

func freeBytes(dir string) (free, total uint64, known bool) {
	name, err := windows.UTF16PtrFromString(filepath.Clean(dir) + `\`) // a share needs the backslash
	if err == nil {
		err = windows.GetDiskFreeSpaceEx(name, &free, &total, nil)
	}
	if err != nil {
		return 0, 0, false
	}
	return free, total, true
}
