package disk

import (
	"path/filepath"

	"golang.org/x/sys/windows"
)

func freeBytes(dir string) (free uint64, known bool) {
	name, err := windows.UTF16PtrFromString(filepath.Clean(dir) + `\`) // a share needs the backslash
	if err == nil {
		err = windows.GetDiskFreeSpaceEx(name, &free, nil, nil)
	}
	if err != nil {
		return 0, false
	}
	return free, true
}
