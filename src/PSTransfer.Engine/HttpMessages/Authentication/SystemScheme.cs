using System.Net;
using System.Net.Security;
using System.Security.Principal;

namespace PSTransfer.Engine.HttpMessages.Authentication;

/// <summary>SSPI or GSS-API. An empty user name means the logged-in user, as <c>curl -u :</c> does.</summary>
internal sealed class SystemScheme(string package, Identity identity, Action<string> complain) : ConnectionScheme(package), IDisposable
{
    private NegotiateAuthentication? _context;
    private EndpointBinding? _binding;
    private bool _startedWithNtlm;

    protected override bool IsComplete => _context?.IsAuthenticated ?? false;

    protected override bool ExpectsReply => _startedWithNtlm;

    public void Dispose()
    {
        _context?.Dispose();
        _binding?.Dispose();
    }

    protected override string? Step(string? message)
    {
        try
        {
            _context ??= new NegotiateAuthentication(new NegotiateAuthenticationClientOptions
            {
                Package = Name,
                Credential = CredentialOf(identity.Login!),
                TargetName = identity.ServicePrincipal,
                AllowedImpersonationLevel = identity.AllowDelegation ? TokenImpersonationLevel.Delegation : TokenImpersonationLevel.None,
                Binding = _binding = identity.CreateBinding(),
            });
            var next = _context.GetOutgoingBlob(message, out var status);
            if (status is NegotiateAuthenticationStatusCode.Completed or NegotiateAuthenticationStatusCode.ContinueNeeded)
            {
                _startedWithNtlm |= next is not null && Convert.FromBase64String(next).AsSpan().IndexOf("NTLMSSP"u8) >= 0;
                return next;
            }

            complain($"{Name} could not log in to {identity.Host}: {status}.");
        }
        catch (Exception error) when (error is FormatException or NotSupportedException or TypeInitializationException)
        {
            complain($"{Name} could not log in to {identity.Host}: {error.GetBaseException().Message}");
        }

        return null;
    }

    private static NetworkCredential CredentialOf(Login login) => login.User.Split('\\', '/') switch
    {
        [""] => CredentialCache.DefaultNetworkCredentials,
        [var domain, var user] => new(user, login.Password, domain),
        _ => new(login.User, login.Password),
    };
}
