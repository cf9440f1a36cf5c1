using System.Globalization;
using System.Net;
using System.Security.Cryptography.X509Certificates;
using System.Text;
using PSTransfer.Engine.Urls;

namespace PSTransfer.Engine.Certificates.Development;

/// <summary>The names of a certificate to issue, checked against what clients accept and what its CA may vouch for.</summary>
internal sealed record DevNames(string CommonName, X509Extension? Alternatives)
{
    public static DevNames Of(string[] names, CertificatePurpose purpose, NameLimits limits)
    {
        var builder = new SubjectAlternativeNameBuilder();
        var isLoneClient = purpose == CertificatePurpose.Client && names.Length == 1;
        foreach (var name in names.Distinct(StringComparer.OrdinalIgnoreCase))
        {
            if (Address(name) is { } address)
            {
                builder.AddIpAddress(limits.Allows(address) ? address : throw Outside(name, limits));
            }
            else if (HostName(name) is { } host && (limits.Allows(host) || !isLoneClient || host.Contains('.')))
            {
                if (host is ['*', '.', .. var parent] && PublicSuffixes.Default.IsRegistry(parent))
                {
                    throw Mistake($"Clients accept no wildcard as wide as '{name}'. Put a label before it: *.dev.{parent}");
                }

                builder.AddDnsName(limits.Allows(host) ? host : throw Outside(name, limits));
            }
            else if (purpose == CertificatePurpose.Client && name.Contains('@') && Ascii.IsValid(name))
            {
                builder.AddEmailAddress(name);
            }
            else
            {
                // A client may go by any name, as its common name alone.
                if (name.Length > DevAuthority.MaxCommonName)
                {
                    throw Mistake($"'{name}' is not a host name, and has more than {DevAuthority.MaxCommonName} characters.");
                }

                return isLoneClient
                    ? new(name, null)
                    : throw Mistake($"'{name}' is not a host name or an IP address. Leave out any scheme and port.");
            }
        }

        // Some clients take a common name with dots for a host, and hold it against the CA's domains.
        return new(limits.LimitsDomains && Address(names[0]) is not null ? $"IP {names[0]}" : names[0], builder.Build());
    }

    public static IPAddress? Address(string name) =>
        IPAddress.TryParse(name, out var address) && (name.Contains(':') ? !name.Contains("]:") : address.ToString() == name) ? address : null;

    public static string? HostName(string name)
    {
        try
        {
            var wildcard = name.StartsWith("*.", StringComparison.Ordinal) ? "*." : "";
            var host = new IdnMapping().GetAscii(name[wildcard.Length..].TrimEnd('.')).ToLowerInvariant();
            var isHost = host.All(each => char.IsAsciiLetterOrDigit(each) || each is '.' or '-' or '_')
                && !host.Split('.')[^1].All(char.IsAsciiDigit);
            return isHost ? wildcard + host : null;
        }
        catch (ArgumentException)
        {
            return null;
        }
    }

    private static TransferException Mistake(string message) => new(TransferErrorCode.InvalidUsage, message);

    private static TransferException Outside(string name, NameLimits limits) => Mistake(
        $"'{name}' is outside the limits of the CA{(limits.Names is [] ? "" : $" ({string.Join(", ", limits.Names)})")}, so clients would refuse it. "
        + "Give a -Name within them, or another -CaFolder.");
}
