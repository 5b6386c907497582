package main

import (
	"cmp"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/hcstream/hcstream/cmd/hcstream/internal/job"
	"github.com/hcstream/hcstream/stream/kafka"
)

// inputFlags say how updates are read.
type inputFlags struct {
	job.Input
	kafka    kafkaFlags
	onError  string
	decimals decimals
}

func (f *inputFlags) register(c *cobra.Command) {
	flags := c.Flags()
	flags.StringVar(&f.Read.Columns, "columns", "", "the columns in order, as op,u,v,w with - for one to ignore; or by name, as u=Source,v=Target")
	registerEncoding(c, &f.Read.Encoding)
	flags.Var(&f.decimals, "decimals", "decimal places that weights keep")
	f.registerErrors(c)
	flags.Var((*partitionList)(&f.Partitions), "partitions", "read only these Kafka partitions, as in 0,2,5-7")
	f.registerKafka(c)
}

func registerEncoding(c *cobra.Command, encoding *string) {
	c.Flags().StringVar(encoding, "encoding", "", "code page of text that is not UTF-8 or UTF-16, such as windows-1251")
}

func (f *inputFlags) registerErrors(c *cobra.Command) {
	f.onError = "fail"
	chooseFlag(c, &f.onError, "on-error", "at a malformed record", "fail", "skip")
	c.Flags().StringVar(&f.Rejects, "rejects", "", "append the skipped records to this `file`, as JSON lines")
}

func (f *inputFlags) registerKafka(c *cobra.Command) {
	c.Flags().BoolVar(&f.AllowGaps, "allow-gaps", false, "go on, with a warning, when retention has removed offsets that were needed")
	f.kafka.register(c)
}

func (f *inputFlags) check(a *app, args []string) error {
	f.Names, f.Stdin, f.Consume.Threads, f.Consume.SkipMalformed = args, a.stdin, a.threads, f.onError == "skip"
	for i, name := range args {
		if job.IsTopic(name) {
			if _, err := kafka.ParseAddress(name); err != nil {
				return err
			}
		}
		if (name == "-" || f.Read.Follow) && slices.Contains(args[:i], name) {
			return fmt.Errorf("%s is given twice", name)
		}
	}
	switch {
	case f.Rejects != "" && !f.Consume.SkipMalformed:
		return errors.New("--rejects keeps the records that --on-error skip passes over; give both")
	case f.Partitions != nil && !slices.ContainsFunc(args, job.IsTopic):
		return errors.New("--partitions needs a kafka:// input; to shard files, give each worker its own")
	}
	return cmp.Or(f.Read.Check(), f.kafka.check())
}

// load reads the secrets, and checks that the inputs exist and that none of outputs is one of them.
func (f *inputFlags) load(outputs []string, otherInputs ...string) (err error) {
	if f.Kafka, err = f.kafka.load(); f.Read.Follow && f.Kafka.Timeout == 0 {
		f.Kafka.Timeout = 5 * time.Minute
	}
	if f.Rejects != "" {
		outputs = append(outputs, f.Rejects)
	}
	return cmp.Or(err, f.Check(), checkOutputs(outputs, append(otherInputs, f.Names...)...))
}

type kafkaFlags struct {
	kafka.Config
	tls                         bool
	ca, cert, key, passwordFile string
}

func (f *kafkaFlags) register(c *cobra.Command) {
	flags := c.Flags()
	flags.BoolVar(&f.tls, "kafka-tls", false, "connect to Kafka over TLS")
	flags.StringVar(&f.ca, "kafka-ca", "", "PEM `file` of the brokers' certificate authority; implies --kafka-tls")
	flags.StringVar(&f.cert, "kafka-cert", "", "PEM `file` of a client certificate; implies --kafka-tls")
	flags.StringVar(&f.key, "kafka-key", "", "PEM `file` of that certificate's key")
	chooseFlag(c, &f.Mechanism, "kafka-sasl", "SASL mechanism", "plain", "scram-sha-256", "scram-sha-512")
	flags.StringVar(&f.User, "kafka-user", "", "SASL user; or set HCSTREAM_KAFKA_USER")
	flags.StringVar(&f.passwordFile, "kafka-password-file", "", "`file` that holds the SASL password; or set HCSTREAM_KAFKA_PASSWORD")
	flags.DurationVar(&f.Timeout, "kafka-timeout", 0, "how long a failing request is retried (default 30s, and 5m with --follow)")
}

func (f *kafkaFlags) check() error {
	switch {
	case (f.cert == "") != (f.key == ""):
		return errors.New("--kafka-cert and --kafka-key go together")
	case f.Mechanism == "" && (f.User != "" || f.passwordFile != ""):
		return errors.New("a Kafka user or password needs --kafka-sasl")
	case f.Timeout < 0:
		return errors.New("--kafka-timeout cannot be negative")
	}
	return nil
}

func (f *kafkaFlags) load() (kafka.Config, error) {
	config := f.Config
	config.User, config.Password = cmp.Or(f.User, os.Getenv("HCSTREAM_KAFKA_USER")), os.Getenv("HCSTREAM_KAFKA_PASSWORD")
	if f.passwordFile != "" {
		secret, err := os.ReadFile(f.passwordFile)
		if err != nil {
			return config, fmt.Errorf("--kafka-password-file: %w", err)
		}
		config.Password = strings.TrimRight(string(secret), "\r\n")
	}
	if f.Mechanism != "" && (config.User == "" || config.Password == "") {
		return config, errors.New("--kafka-sasl needs --kafka-user, and HCSTREAM_KAFKA_PASSWORD or --kafka-password-file")
	}
	if f.tls || f.ca != "" || f.cert != "" {
		config.TLS = &tls.Config{MinVersion: tls.VersionTLS12}
	}
	if f.ca != "" {
		pem, err := os.ReadFile(f.ca)
		if config.TLS.RootCAs = x509.NewCertPool(); err != nil || !config.TLS.RootCAs.AppendCertsFromPEM(pem) {
			return config, fmt.Errorf("--kafka-ca: %w", cmp.Or(err, errors.New("the file holds no PEM certificate")))
		}
	}
	if f.cert != "" {
		pair, err := tls.LoadX509KeyPair(f.cert, f.key)
		if err != nil {
			return config, fmt.Errorf("--kafka-cert and --kafka-key: %w", err)
		}
		config.TLS.Certificates = []tls.Certificate{pair}
	}
	return config, nil
}
