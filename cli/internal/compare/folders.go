package compare

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"knoxflow/internal/folder"
)

func isFolder(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.IsDir()
}

func kindsIn(dir string) (map[string]folder.Kind, error) {
	packed, err := folder.Pack(dir, ".")
	if err != nil {
		return nil, err
	}
	kinds := map[string]folder.Kind{}
	for _, e := range packed.Entries {
		kinds[e.Name] = e.Kind
	}
	return kinds, packed.Close()
}

// folders words the first few differences between two folders, and counts the rest.
func folders(ctx context.Context, oldDir, newDir string) (string, error) {
	const most = 5
	was, err := kindsIn(oldDir)
	if err != nil {
		return "", err
	}
	is, err := kindsIn(newDir)
	if err != nil {
		return "", err
	}
	var found []string
	for _, name := range keys(was, is) {
		switch a, b := was[name], is[name]; {
		case a == "":
			found = append(found, name+" is new")
		case b == "":
			found = append(found, name+" was removed")
		case a != b:
			found = append(found, fmt.Sprintf("%s: %s -> %s", name, a, b))
		case a != folder.Folder:
			oldPath, newPath := filepath.Join(oldDir, name), filepath.Join(newDir, name)
			how, err := withBoth(ctx, oldPath, newPath, rawBytes)
			if how != nil && len(found) < most {
				how[0], err = Files(ctx, oldPath, newPath)
			}
			if err != nil {
				return "", err
			}
			if how != nil {
				found = append(found, name+": "+how[0])
			}
		}
	}
	if len(found) > most {
		found = append(found[:most], fmt.Sprintf("and %d more", len(found)-most))
	}
	return strings.Join(found, "; "), nil
}
