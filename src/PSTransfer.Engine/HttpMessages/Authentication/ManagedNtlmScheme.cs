using MailKit.Security;

namespace PSTransfer.Engine.HttpMessages.Authentication;

/// <summary>NTLM from MailKit. Outside Windows, .NET's needs a system package or a switch that changes the whole process.</summary>
internal sealed class ManagedNtlmScheme(Login login, Identity identity) : ConnectionScheme("NTLM")
{
    private readonly SaslMechanismNtlm _ntlm = new(login.User, login.Password);

    protected override bool IsComplete => _ntlm.IsAuthenticated;

    protected override string? Step(string? message)
    {
        using var binding = message is null ? null : identity.CreateBinding();
        if (binding is not null)
        {
            NtlmBinding.Apply(_ntlm, binding);
            _ntlm.ServicePrincipalName = identity.ServicePrincipal;
        }

        try
        {
            return _ntlm.Challenge(message);
        }
        catch (Exception malformed) when (malformed is ArgumentException or FormatException or IndexOutOfRangeException or SaslException)
        {
            return null;
        }
    }
}
