using static PSTransfer.CurlSyntax.ValueSyntax;

namespace PSTransfer.CurlSyntax;

internal static partial class CurlOptions
{
    private const string NoClearCommandChannel = "Going back to plain text after an FTPS login would let anyone on the way change the commands.";

    private static CurlOption[] OtherProtocols() =>
    [
        Toggles("--ssl", "UseTls", on: StartTlsMode.IfOffered, off: StartTlsMode.Auto),
        Toggles("--ssl-reqd", "UseTls", on: StartTlsMode.Required, off: StartTlsMode.Auto),
        Toggles("-a --append", "RemoteFile.Append"),
        Toggles("-B --use-ascii", "RemoteFile.Ascii"),
        Toggles("-l --list-only", "RemoteFile.ListOnly"),
        Adds("-Q --quote <command>", "RemoteFile.Quote"),
        Toggles("--ftp-create-dirs", "RemoteFile.CreateFolders"),
        Sets("--create-file-mode <mode>", "RemoteFile.FileMode",
            Of(text => IsFileMode(text) ? text : throw Usage.Error("expected an octal mode, such as 0644"))),
        Sets("-P --ftp-port <address>", "Ftp.ActiveAddress", Name).Writing(r => [r.Ftp.ActiveAddress ?? (r.Ftp.Active ? "-" : null)]),
        Flag("--ftp-pasv", c => c.Request.Ftp.ActiveAddress = null),
        Toggles("--disable-eprt", "Ftp.NoEprt"),
        Toggles("--disable-epsv", "Ftp.NoEpsv"),
        Sets("--ftp-account <data>", "Ftp.Account", Name),
        Sets("--ftp-alternative-to-user <command>", "Ftp.AlternativeToUser", Name),
        Sets("--ftp-method <method>", "Ftp.CwdMethod",
            Choice(("multicwd", FtpCwdMethod.MultiCwd), ("singlecwd", FtpCwdMethod.SingleCwd), ("nocwd", FtpCwdMethod.NoCwd))),
        Toggles("--ftp-pret", "Ftp.SendPret"),
        Toggles("--ftp-skip-pasv-ip", "Ftp.UsePasvAddress", on: false, off: true),
        Toggles("--ftp-ssl-control", "Ftp.ProtectControlOnly"),
        Refused("--ftp-ssl-ccc", NoClearCommandChannel),
        Refused("--ftp-ssl-ccc-mode <active/passive>", NoClearCommandChannel),
        Refused("--krb <level>", "Kerberos for FTP (RFC 2228) is not built. Use FTPS or SFTP."),
        Toggles("--compressed-ssh", "Ssh.Compress"),
        Sets("--hostpubmd5 <md5>", "Ssh.HostKeyMd5", Of(text => text.Length == 32 ? text : throw Usage.Error("expected 32 hexadecimal digits"))),
        Sets("--hostpubsha256 <sha256>", "Ssh.HostKeyFingerprint", Last),
        Sets("--knownhosts <file>", "Ssh.KnownHostsFile", Of(name => NotEmpty(name))).Recent(),
        Always("--pubkey <key>", "The public key is always worked out from the private one."),
        Sets("--login-options <options>", "Mail.LoginOptions", Name),
        Sets("--mail-auth <address>", "Mail.AuthAddress", Text),
        Sets("--mail-from <address>", "Mail.From", Text),
        Adds("--mail-rcpt <address>", "Mail.To"),
        Toggles("--mail-rcpt-allowfails", "Mail.AllowRefusedRecipients"),
        Sets("--upload-flags <flags>", "Mail.UploadFlags", new(ParseUploadFlags, flags => [FormatUploadFlags((MailMarks)flags)])).Recent(),
        Sets("--sasl-authzid <identity>", "Mail.AuthorizationId", Name),
        Toggles("--sasl-ir", "Mail.InitialResponse"),
        Sets("--tftp-blksize <value>", "Tftp.BlockSize", Count),
        Toggles("--tftp-no-options", "Tftp.NoOptions"),
        Adds("-t --telnet-option <opt=val>", "Telnet.Settings"),
    ];

    private static object ParseUploadFlags(string list, object? earlier)
    {
        var flags = (MailMarks)earlier!;
        foreach (var item in list.Split(','))
        {
            var name = item.StartsWith('-') ? item[1..] : item;
            var flag = Array.Find(Enum.GetValues<MailMarks>(), each => NameOf(each) == name);
            if (flag == MailMarks.None)
            {
                throw Usage.Error($"'{item}' is not one of answered, deleted, draft, flagged and seen");
            }

            flags = item.StartsWith('-') ? flags & ~flag : flags | flag;
        }

        return flags;
    }

    // Seen is set unless it is taken away.
    private static string FormatUploadFlags(MailMarks flags) => string.Join(',', Enum.GetValues<MailMarks>()
        .Where(flag => ((flags ^ MailMarks.Seen) & flag) != 0).Select(flag => flag == MailMarks.Seen ? "-seen" : NameOf(flag)));

    private static string NameOf(MailMarks flag) => flag.ToString().ToLowerInvariant();

    private static bool IsFileMode(string text) =>
        text.Length > 0 && text.TrimStart('0').Length <= 3 && text.All(digit => digit is >= '0' and <= '7');
}
