using System.Formats.Asn1;
using System.Security.Cryptography.X509Certificates;

namespace PSTransfer.TestServers;

/// <summary>Shorthand for writing DER.</summary>
internal static class Der
{
    public static Asn1Tag Tag(int number) => new(TagClass.ContextSpecific, number);

    public static byte[] Value(Action<AsnWriter> write)
    {
        var writer = new AsnWriter(AsnEncodingRules.DER);
        write(writer);
        return writer.Encode();
    }

    public static byte[] Sequence(Action<AsnWriter> write) => Value(writer => writer.WriteSequence(() => write(writer)));

    /// <param name="tag">With one, this is also an explicit tag around its content.</param>
    public static void WriteSequence(this AsnWriter writer, Action write, int? tag = null)
    {
        using (writer.PushSequence(tag is { } number ? Tag(number) : null))
        {
            write();
        }
    }

    public static void WriteExtensions(this AsnWriter writer, params List<X509Extension> extensions) =>
        writer.WriteSequence(() => extensions.ForEach(extension => writer.WriteSequence(() =>
        {
            writer.WriteObjectIdentifier(extension.Oid!.Value!);
            if (extension.Critical)
            {
                writer.WriteBoolean(true);
            }

            writer.WriteOctetString(extension.RawData);
        })));
}
