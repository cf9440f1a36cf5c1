using System.Buffers.Binary;
using System.Diagnostics.CodeAnalysis;
using System.Reflection;
using MailKit.Security;

namespace PSTransfer.Engine.HttpMessages.Authentication;

/// <summary>Gives MailKit's NTLM a channel binding. This stands in for the internal interface by which it asks its own streams.</summary>
[SuppressMessage("Performance", "CA1852", Justification = "DispatchProxy derives from it.")]
internal class NtlmBinding : DispatchProxy
{
    private byte[] _token = [];

    public static void Apply(SaslMechanismNtlm ntlm, EndpointBinding binding)
    {
        var context = typeof(SaslMechanism).GetProperty("ChannelBindingContext", BindingFlags.Instance | BindingFlags.NonPublic)!;
        var standIn = (NtlmBinding)Create(context.PropertyType, typeof(NtlmBinding));

        // MailKit hashes the token as it is, so it must be GSS-API's whole structure (RFC 4121, section 4.1.1.2): no addresses, a length, the data.
        standIn._token = [.. new byte[20], .. binding.Data];
        BinaryPrimitives.WriteInt32LittleEndian(standIn._token.AsSpan(16), binding.Data.Length);
        context.SetValue(ntlm, standIn);
        ntlm.AllowChannelBinding = true;
    }

    protected override object Invoke(MethodInfo? targetMethod, object?[]? args)
    {
        var asksForToken = targetMethod!.Name == "TryGetChannelBindingToken";
        args![1] = asksForToken ? _token : null;
        return asksForToken;
    }
}
