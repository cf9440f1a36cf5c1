namespace PSTransfer.CurlSyntax;

internal static partial class CurlOptions
{
    private const string NoFtp = "FTP is not available yet.";
    private const string NoStartTls = "The protocols that upgrade to TLS are not available yet.";
    private const string NoSsh = "SFTP and SCP are not available yet.";
    private const string NoMail = "The mail protocols are not available yet.";
    private const string NoTftp = "TFTP is not available yet.";
    private const string NoTelnet = "Telnet is not available yet.";

    private static CurlOption[] OtherProtocols() =>
    [
        Refused("-a --append", NoFtp),
        Refused("-B --use-ascii", NoFtp),
        Refused("-l --list-only", NoFtp),
        Refused("-P --ftp-port <address>", NoFtp),
        Refused("-Q --quote <command>", NoFtp),
        Refused("--disable-eprt", NoFtp),
        Refused("--disable-epsv", NoFtp),
        Refused("--ftp-account <data>", NoFtp),
        Refused("--ftp-alternative-to-user <command>", NoFtp),
        Refused("--ftp-create-dirs", NoFtp),
        Refused("--ftp-method <method>", NoFtp),
        Refused("--ftp-pasv", NoFtp),
        Refused("--ftp-pret", NoFtp),
        Refused("--ftp-skip-pasv-ip", NoFtp),
        Refused("--ftp-ssl-ccc", NoFtp),
        Refused("--ftp-ssl-ccc-mode <active/passive>", NoFtp),
        Refused("--ftp-ssl-control", NoFtp),
        Refused("--krb <level>", NoFtp),
        Refused("--ssl", NoStartTls),
        Refused("--ssl-reqd", NoStartTls),
        Refused("--compressed-ssh", NoSsh),
        Refused("--create-file-mode <mode>", NoSsh),
        Refused("--hostpubmd5 <md5>", NoSsh),
        Refused("--hostpubsha256 <sha256>", NoSsh),
        Refused("--pubkey <key>", NoSsh),
        Refused("--login-options <options>", NoMail),
        Refused("--mail-auth <address>", NoMail),
        Refused("--mail-from <address>", NoMail),
        Refused("--mail-rcpt <address>", NoMail),
        Refused("--mail-rcpt-allowfails", NoMail),
        Refused("--sasl-authzid <identity>", NoMail),
        Refused("--sasl-ir", NoMail),
        Refused("--tftp-blksize <value>", NoTftp),
        Refused("--tftp-no-options", NoTftp),
        Refused("-t --telnet-option <opt=val>", NoTelnet),
    ];
}
