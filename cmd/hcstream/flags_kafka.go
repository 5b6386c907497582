package main

import (
	"cmp"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"github.com/hcstream/hcstream/stream/kafka"
)

// kafkaFlags say how a cluster is reached.
type kafkaFlags struct {
	config kafka.Config
	useTLS bool

	authorityFile   string
	certificateFile string
	keyFile         string
	passwordFile    string
}

func (f *kafkaFlags) register(c *cobra.Command) {
	flags := c.Flags()
	flags.BoolVar(&f.useTLS, "kafka-tls", false, "connect to Kafka over TLS")
	flags.StringVar(&f.authorityFile, "kafka-ca", "", "PEM `file` of the brokers' certificate authority; implies --kafka-tls")
	flags.StringVar(&f.certificateFile, "kafka-cert", "", "PEM `file` of a client certificate; implies --kafka-tls")
	flags.StringVar(&f.keyFile, "kafka-key", "", "PEM `file` of that certificate's key")
	chooseFlag(c, &f.config.Mechanism, "kafka-sasl", "SASL mechanism", "plain", "scram-sha-256", "scram-sha-512")
	flags.StringVar(&f.config.User, "kafka-user", "", "SASL user; or set HCSTREAM_KAFKA_USER")
	flags.StringVar(&f.passwordFile, "kafka-password-file", "",
		"`file` that holds the SASL password; or set HCSTREAM_KAFKA_PASSWORD")
	flags.DurationVar(&f.config.Timeout, "kafka-timeout", 0,
		"how long a failing request is retried (default 30s, and 5m with --follow)")
}

func (f *kafkaFlags) check() error {
	hasCredentials := f.config.User != "" || f.passwordFile != ""
	switch {
	case (f.certificateFile == "") != (f.keyFile == ""):
		return errors.New("--kafka-cert and --kafka-key go together")
	case hasCredentials && f.config.Mechanism == "":
		return errors.New("a Kafka user or password needs --kafka-sasl")
	case f.config.Timeout < 0:
		return errors.New("--kafka-timeout cannot be negative")
	}
	return nil
}

// load reads the secrets and the certificates.
func (f *kafkaFlags) load() (config kafka.Config, err error) {
	config = f.config
	config.User = cmp.Or(config.User, os.Getenv("HCSTREAM_KAFKA_USER"))
	config.Password, err = f.loadPassword()
	if err != nil {
		return config, err
	}
	if config.Mechanism != "" && (config.User == "" || config.Password == "") {
		return config, errors.New("--kafka-sasl needs --kafka-user, and HCSTREAM_KAFKA_PASSWORD or --kafka-password-file")
	}

	if f.useTLS || f.authorityFile != "" || f.certificateFile != "" {
		config.TLS, err = f.loadTLS()
	}
	return config, err
}

func (f *kafkaFlags) loadPassword() (string, error) {
	if f.passwordFile == "" {
		return os.Getenv("HCSTREAM_KAFKA_PASSWORD"), nil
	}
	secret, err := os.ReadFile(f.passwordFile)
	if err != nil {
		return "", fmt.Errorf("--kafka-password-file: %w", err)
	}
	return strings.TrimRight(string(secret), "\r\n"), nil
}

func (f *kafkaFlags) loadTLS() (*tls.Config, error) {
	config := &tls.Config{MinVersion: tls.VersionTLS12}
	if f.authorityFile != "" {
		pem, err := os.ReadFile(f.authorityFile)
		if err != nil {
			return nil, fmt.Errorf("--kafka-ca: %w", err)
		}
		config.RootCAs = x509.NewCertPool()
		if !config.RootCAs.AppendCertsFromPEM(pem) {
			return nil, errors.New("--kafka-ca: the file holds no PEM certificate")
		}
	}

	if f.certificateFile != "" {
		pair, err := tls.LoadX509KeyPair(f.certificateFile, f.keyFile)
		if err != nil {
			return nil, fmt.Errorf("--kafka-cert and --kafka-key: %w", err)
		}
		config.Certificates = []tls.Certificate{pair}
	}
	return config, nil
}
