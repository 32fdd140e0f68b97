package s3

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"net/url"
	"os"
	"path/filepath"
	"strings"

	"github.com/go-ini/ini"
)

// settings are what the environment and the shared files say. No error about
// them quotes a value, since any could hold a secret.
type settings struct {
	id, secret, token string // empty for anonymous requests
	region            string
	endpoint          *url.URL // nil for Amazon's
	caBundle          string
}

func readSettings(withKeys bool) (s settings, err error) {
	name := cmp.Or(os.Getenv("AWS_PROFILE"), "default")
	profile, err := readProfile(name)
	if err != nil {
		return s, err
	}
	s.region = cmp.Or(os.Getenv("AWS_REGION"), os.Getenv("AWS_DEFAULT_REGION"), profile["region"])
	s.caBundle = cmp.Or(os.Getenv("AWS_CA_BUNDLE"), profile["ca_bundle"])
	for _, source := range [][2]string{
		{"AWS_ENDPOINT_URL_S3", os.Getenv("AWS_ENDPOINT_URL_S3")},
		{"AWS_ENDPOINT_URL", os.Getenv("AWS_ENDPOINT_URL")},
		{fmt.Sprintf("endpoint_url in the AWS profile %q", name), cmp.Or(profile["s3.endpoint_url"], profile["endpoint_url"])},
	} {
		if source[1] != "" {
			s.endpoint, err = parseEndpoint(source[1])
			if err != nil {
				return s, fmt.Errorf("%s %w", source[0], err)
			}
			break
		}
	}
	if withKeys {
		err = s.findKeys(name, profile)
	}
	return s, err
}

func (s *settings) findKeys(name string, profile map[string]string) error {
	s.id, s.secret, s.token = os.Getenv("AWS_ACCESS_KEY_ID"), os.Getenv("AWS_SECRET_ACCESS_KEY"), os.Getenv("AWS_SESSION_TOKEN")
	if (s.id == "") != (s.secret == "") {
		return errors.New("only one of AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY is set; set both, or neither")
	} else if s.id != "" {
		return nil
	}
	s.id, s.secret, s.token = profile["aws_access_key_id"], profile["aws_secret_access_key"], profile["aws_session_token"]
	if (s.id == "") != (s.secret == "") {
		return fmt.Errorf("the AWS profile %q has only one of aws_access_key_id and aws_secret_access_key; give both, or neither", name)
	}
	for _, key := range []string{"role_arn", "credential_process", "sso_session", "sso_start_url", "login_session"} {
		if profile[key] != "" && (s.id == "" || key == "role_arn") {
			return fmt.Errorf("the AWS profile %q gets its credentials through %s, which is not supported; export them with `aws configure export-credentials --format env`", name, key)
		}
	}
	return nil
}

func parseEndpoint(text string) (*url.URL, error) {
	if strings.ContainsAny(text, "@?#") {
		return nil, errors.New("holds a user or a query; " + credentialsGoElsewhere)
	}
	u, err := url.Parse(text)
	if err != nil || u.Scheme != "http" && u.Scheme != "https" || u.Hostname() == "" || strings.Trim(u.Path, "/") != "" {
		return nil, errors.New("is not a server's address; write https://HOST or http://HOST:PORT, without a path")
	}
	return u, nil
}

// readProfile merges a profile's keys from both shared files. One that is nested
// under s3, there or in its services section, is named s3.KEY.
func readProfile(name string) (map[string]string, error) {
	config, err := readShared("AWS_CONFIG_FILE", "config")
	if err != nil {
		return nil, err
	}
	credentials, err := readShared("AWS_SHARED_CREDENTIALS_FILE", "credentials")
	if err != nil {
		return nil, err
	}
	profile, found := map[string]string{}, false
	add := func(file *ini.File, title string) {
		section, err := file.GetSection(title)
		if err != nil {
			return
		}
		found = true
		for _, key := range section.Keys() {
			profile[strings.ToLower(key.Name())] = key.Value()
			for _, line := range key.NestedValues() {
				nested, value, _ := strings.Cut(line, "=")
				profile[key.Name()+"."+strings.TrimSpace(nested)] = strings.TrimSpace(value)
			}
		}
	}
	if name == "default" {
		add(config, name)
	}
	add(config, "profile "+name)
	add(credentials, name)
	if !found && name != "default" {
		return nil, fmt.Errorf("AWS_PROFILE is %q, but neither the AWS config file nor the credentials file has that profile; add it, or unset the variable", name)
	}
	add(config, "services "+profile["services"])
	return profile, nil
}

func readShared(variable, base string) (*ini.File, error) {
	path := os.Getenv(variable)
	if path == "" {
		home, err := os.UserHomeDir()
		if err != nil {
			return ini.Empty(), nil
		}
		path = filepath.Join(home, ".aws", base)
	}
	data, err := os.ReadFile(path)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("cannot read the AWS %s file: %w", base, err)
	}
	file, err := ini.LoadSources(ini.LoadOptions{AllowNestedValues: true, SpaceBeforeInlineComment: true, IgnoreContinuation: true}, data)
	if err != nil { // which quotes the line
		return nil, fmt.Errorf("%s has a line that is neither [PROFILE] nor KEY = VALUE; correct it", path)
	}
	return file, nil
}
